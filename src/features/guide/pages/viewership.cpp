#include "features/guide/pages/viewership.hpp"

#include <charconv>

#include <fmt/format.h>

#include "base/bytes/plain_text.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "features/guide/listings/xmltv.hpp"

namespace headroom::guide {
namespace {

struct ViewershipRow {
    std::string time;
    std::string share;
    std::string third;
};

/// The share may hold a decimal comma, if it is in quotation marks or another mark parts the cells.
ViewershipRow cells_of(std::string_view line) {
    const std::size_t mark = line.find_first_of(
        line.find_first_of(";\t|") == std::string_view::npos && line.find(',') == std::string_view::npos ? " "
                                                                                                         : ",;\t|");
    const auto plain = [](std::string_view cell) {
        std::string text{cell};
        std::erase_if(text, [](char each) { return each == '"' || each == '\'' || each == '%'; });
        return std::string{trimmed(text)};
    };
    std::string_view rest = mark == std::string_view::npos ? "" : trimmed(line.substr(mark + 1));
    const std::string_view all = rest;
    if (!rest.empty()) {
        rest = rest.substr(0, rest[0] == '"' ? rest.find('"', 1)
                              : line[mark] == ',' && rest.find_first_not_of("0123456789,%") == std::string_view::npos
                                  ? rest.find_last_not_of(',') + 1
                                  : rest.find(line[mark]));
    }
    const std::size_t next = rest.empty() ? std::string_view::npos : all.find(line[mark], rest.size());
    const std::string_view more = next == std::string_view::npos ? "" : all.substr(next + 1);
    return {plain(line.substr(0, mark)), plain(rest), more.empty() ? "" : plain(more.substr(0, more.find(line[mark])))};
}

Result<double> share_of(ViewershipRow row, std::string_view line) {
    if (row.share.find(',') != std::string::npos && line.find_first_of(";\t|\"") == std::string_view::npos) {
        return Failure{
            "the second comma could be a decimal one or start a third column; write the row like 20:30,12.5"};
    }
    if (!row.third.empty() && row.third.find_first_not_of("0123456789.,") == std::string::npos) {
        return Failure{"the second or the third column could be the percentage; keep one, like 20:30,12.5"};
    }
    std::ranges::replace(row.share, ',', '.');
    double percent = -1;
    const char* last = row.share.data() + row.share.size();
    if (std::from_chars(row.share.data(), last, percent).ptr != last || !(percent >= 0 && percent <= 100)) {
        return Failure{in_quotes(row.share) + " is not a percentage from 0 to 100"};
    }
    return percent / 100;
}

}  // namespace

Result<Viewership> read_viewership(std::string_view text, const std::string& name) {
    const std::string plain = plain_text(decoded(text));
    text = plain;
    Viewership viewership;
    for (std::size_t number = 1; !text.empty(); ++number) {
        const std::size_t end = std::min(text.size(), text.find_first_of("\r\n"));
        const std::string_view line = trimmed(text.substr(0, end));
        text.remove_prefix(std::min(text.size(), end + (text.substr(end).starts_with("\r\n") ? 2 : 1)));
        const ViewershipRow row = cells_of(line);
        const bool is_heading = (viewership.empty() && row.time.find_first_of("0123456789") == std::string::npos) ||
                                lower(row.time) == "total";
        const bool is_unfilled = row.share.empty() && (row.time.empty() || parse_time_of_day(row.time));
        if (is_heading || row.time.starts_with('#') || is_unfilled) {
            continue;
        }
        const auto minute = parse_time_of_day(row.time);
        const auto share = minute ? share_of(row, line) : minute.failure();
        if (!share) {
            return Failure{fmt::format("{}:{}: {}", name, number, share.error())};
        }
        viewership[*minute] = std::max(viewership[*minute], *share);
    }
    return viewership.empty() ? Result<Viewership>{Failure{name + ": it has no row like 20:30,12.5"}} : viewership;
}

bool is_popular(const Viewership& viewership, double threshold, int minute, int minutes) {
    return std::ranges::any_of(viewership, [&](const auto& row) {
        return (row.first - minute + 1440) % 1440 < minutes && row.second > threshold + 1e-9;
    });
}

}  // namespace headroom::guide
