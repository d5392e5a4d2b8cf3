#include "mpeg/tables/cat.hpp"

#include "mpeg/tables/descriptor.hpp"

namespace headroom::tables {

Cat decode_cat(const Table& table) {
    Cat cat;
    for (const Bytes& body : table.bodies) {
        for (const Descriptor& descriptor : descriptors(body)) {
            append_descriptor(cat.descriptors, descriptor.tag, descriptor.body);
        }
    }
    return cat;
}

Table encode(const Cat& cat) {
    std::vector<Bytes> entries;
    for (const Descriptor& descriptor : descriptors(cat.descriptors)) {
        append_descriptor(entries.emplace_back(), descriptor.tag, descriptor.body);
    }
    Table table{kCatId, 0xFFFF};
    for (Run& run : pack(entries, kMaxBody)) {
        table.bodies.push_back(std::move(run.bytes));
    }
    return table;
}

}  // namespace headroom::tables
