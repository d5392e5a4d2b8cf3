#include "features/privatestuff/files/records.hpp"

#include "base/bytes/wire.hpp"
#include "base/text/words.hpp"
#include "mpeg/private_records.hpp"

namespace headroom::privatestuff {

Result<Records> records_of(PrivateKind kind, const std::map<std::string, Bytes>& files) {
    Records records;
    for (const auto& [name, content] : files) {
        if (!is_private_name(name)) {
            return Failure{in_quotes(name) + ": a name is a relative path of 1 to 255 bytes of UTF-8, without . or .."};
        }
        write_private_records(kind, name, content, [&](ByteView record) {
            Writer{records.bytes}.bytes(record);
            records.ends.push_back(static_cast<std::uint32_t>(records.bytes.size()));
            records.crcs.push_back(crc_of_record(record));
        });
    }
    std::ranges::sort(records.crcs);
    return records;
}

std::uint32_t crc_of_record(ByteView record) {
    return Reader{record.last(4)}.u32();
}

}  // namespace headroom::privatestuff
