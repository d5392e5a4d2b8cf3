#include "config/read_protection.hpp"

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>

#include <fmt/format.h>

#include "base/net/address.hpp"
#include "base/result.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "config/field.hpp"
#include "config/key_kinds.hpp"

namespace headroom::lineup {

namespace {

bool has_room_for_fec(const Field& field, const Address& address) {
    if (address.port > UINT16_MAX - 4) {
        field.fail("FEC goes two and four ports above " + in_quotes(address.text) + ", and there are none");
    }
    return address.port <= UINT16_MAX - 4;
}

Result<std::optional<Fec>> parse_fec(std::string_view typed) {
    if (const auto flag = parse_flag(typed)) {
        return *flag ? std::optional{Fec{}} : std::nullopt;
    }
    const std::string text = folded(typed);
    const auto columns = parse_number(text.substr(0, text.find('x')));
    const auto rows = parse_number(text.substr(text.find('x') + 1));
    if (text.find('x') == std::string::npos || !columns || !rows || *columns > 255 || *rows > 255) {
        return Failure{in_quotes(typed) + " is neither true, false nor columns by rows, such as 5x10"};
    }
    return std::optional{Fec{static_cast<unsigned>(*columns), static_cast<unsigned>(*rows)}};
}

/// Returns nothing for `false`.
std::optional<Fec> read_fec(const Given& given) {
    const Field& field = given.field;
    const std::optional<Fec> fec =
        field.is_mapping() ? fec_keys().read(field, given.reading) : field.parsed(parse_fec).value_or(std::nullopt);
    if (fec && (fec->columns < (fec->has_row_fec ? 4 : 1) || fec->columns > 20 || fec->rows < 4 || fec->rows > 20 ||
                fec->columns * fec->rows > 100)) {
        field.fail(
            fmt::format("SMPTE 2022-1 has 4 to 20 columns (from 1 without row_fec) by 4 to 20 rows, and at most 100 in "
                        "all; not {}x{}",
                        fec->columns, fec->rows));
    }
    return fec;
}

/// A default is for the entries that can use it, so it is no fault in any other.
bool is_meant_for_entry(const Given& given) {
    return !given.field.is_default() && !given.reading.checks_defaults;
}

}  // namespace

const Keys<Fec>& fec_keys() {
    static const Keys<Fec> keys{
        {"fec"},
        {
            number_key("columns", &Fec::columns, 1, 255, "The columns of the matrix: up to 20; by default 10."),
            number_key("rows", &Fec::rows, 1, 255, "The rows of the matrix: 4 to 20; by default 10."),
            flag_key("row_fec", &Fec::has_row_fec, "Whether rows are protected too, as they are by default."),
        }};
    return keys;
}

Schema fec_schema() {
    const Schema limits{R"({"properties": {"columns": {"maximum": 20}, "rows": {"minimum": 4, "maximum": 20}}})"};
    return schema::either(schema::either(schema::flag(), schema::matching("^[0-9]+ ?[xX] ?[0-9]+$")),
                          schema::both(schema::mapping(fec_keys()), limits));
}

void read_input_twin(const Given& given, Input& input) {
    const auto twin = given.reading.address(given.field, Direction::input);
    if (!twin) {
        return;
    }
    if (!twin->is_udp() || (!input.address.is_udp() && !input.address.text.empty())) {
        given.field.fail("both paths must come by RTP; for other sources use `backup`");
    } else if (twin->same_place(input.address)) {
        given.field.fail("it is the same address as `url`");
    } else {
        given.reading.places.add_reader(given.field, *twin, input.name);
        input.address.twin = {*twin};
    }
}

void read_input_fec(const Given& given, Input& input) {
    if (!read_fec(given)) {
        return;
    }
    const auto protect = [&](Address& address) {
        address.has_fec = address.is_udp() && has_room_for_fec(given.field, address);
        for (const Address& port : address.fec_addresses()) {
            if (address.has_fec) {
                given.reading.places.add_reader(given.field, port, input.name);
            }
        }
    };
    std::ranges::for_each(input.address.twin, protect);
    protect(input.address);
    std::ranges::for_each(input.backups, protect);
    if (is_meant_for_entry(given) && std::ranges::none_of(input.addresses(), &Address::is_udp)) {
        given.field.fail("FEC comes only beside RTP");
    }
}

void read_output_twin(const Given& given, Output& output) {
    if (const auto twin = given.reading.address(given.field, Direction::output)) {
        if (!twin->is_rtp() || std::ranges::none_of(output.addresses, &Address::is_rtp)) {
            given.field.fail("both paths must be rtp:// addresses");
        }
        given.reading.places.add_writer(given.field, *twin, output.name);
        output.addresses.push_back(*twin);
    }
}

void read_output_fec(const Given& given, Output& output) {
    output.fec = read_fec(given);
    if (output.fec && std::ranges::none_of(output.addresses, &Address::is_rtp)) {
        output.fec.reset();
        if (is_meant_for_entry(given)) {
            given.field.fail("FEC goes only beside an rtp:// address");
        }
    }
    for (const Address& address : output.addresses) {
        if (output.fec && address.is_rtp() && has_room_for_fec(given.field, address)) {
            for (const Address& port : address.fec_addresses()) {
                given.reading.places.add_writer(given.field, port, output.name);
            }
        }
    }
}

}  // namespace headroom::lineup
