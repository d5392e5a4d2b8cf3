#include "features/guide/listings/xmltv.hpp"

#include <pugixml.hpp>

#include <fmt/format.h>

#include "base/bytes/encoding.hpp"
#include "base/bytes/plain_text.hpp"
#include "base/text/words.hpp"
#include "config/languages.hpp"
#include "features/guide/listings/classify.hpp"
#include "features/guide/listings/xmltv_text.hpp"
#include "features/guide/listings/xmltv_time.hpp"
#include "mpeg/tables/text.hpp"

namespace headroom::guide {
namespace {

constexpr std::size_t kMostComplaints = 20;
constexpr std::size_t kLargestListing = 1U << 20U;
constexpr std::size_t kMostWordings = 8;
constexpr std::size_t kLongestSynopsis = 8000;
constexpr std::size_t kMostXmltvChannels = 100'000;

class XmltvReader {
public:
    XmltvReader(std::string_view text, std::string name) : text_{text}, name_{std::move(name)} {
        const std::string_view declaration = text.substr(0, std::min<std::size_t>(200, text.find("?>")));
        if (const std::size_t at = declaration.find_first_of("\"'", declaration.find("encoding"));
            at != std::string_view::npos) {
            encoding_ = lower(declaration.substr(at + 1, declaration.find(declaration[at], at + 1) - at - 1));
        }
        // The declaration is used only for text that is not UTF-8, so one that says UTF-8 is wrong.
        encoding_ = encoding_.starts_with("utf") ? "" : encoding_;
    }

    Result<XmltvFile> read() {
        bool has_begun = false;
        bool has_ended = false;
        for (std::size_t at = text_.find('<'); at != std::string_view::npos; at = text_.find('<', at + 1)) {
            if (text_.substr(at).starts_with("<!--")) {
                at = std::min(text_.size() - 1, text_.find("-->", at));
            } else if (opens(at, "programme") || opens(at, "channel")) {
                at = read_element(at) - 1;
            } else if (opens(at, "tv") || opens(at, "/tv")) {
                has_begun = true;
                has_ended = text_[at + 1] == '/';
            }
        }
        if (!has_begun || !has_ended) {
            return Failure{has_begun ? place_of(text_.size() - 1) + "it ends before </tv>, so it is cut short"
                                     : name_ + ": it has no <tv> element, so it is not XMLTV"};
        }
        if (file_.programmes == 0) {
            return Failure{file_.complaints.empty() ? name_ + ": it has no programme"
                                                    : file_.complaints[0] + "; no programme is left"};
        }
        for (Channel& channel : channels_) {
            channel.tidy();
            file_.channels.push_back(std::make_shared<Channel>(std::move(channel)));
        }
        return std::move(file_);
    }

private:
    bool opens(std::size_t at, std::string_view name) const {
        const std::size_t end = at + 1 + name.size();
        return end < text_.size() && text_.substr(at + 1, name.size()) == name &&
               (text_[end] == '>' || text_[end] == '/' || (text_[end] > 0 && text_[end] <= ' '));
    }

    /// Places come in rising order.
    std::string place_of(std::size_t at) {
        line_ += std::count(text_.begin() + counted_, text_.begin() + std::max(at, counted_), '\n');
        counted_ = std::max(at, counted_);
        return fmt::format("{}:{}: ", name_, line_);
    }

    /// Of a comment or of CDATA within a listing. One that is left open does not reach into the next listing.
    std::size_t end_of_aside(std::size_t start) const {
        const std::string_view rest = text_.substr(start);
        const std::string_view closing = rest.starts_with("<!--") ? "-->" : rest.starts_with("<![") ? "]]>" : ">";
        for (std::size_t at = start + 1; at < text_.size(); ++at) {
            if (text_[at] == '<' && (opens(at, "programme") || opens(at, "/tv"))) {
                return at - 1;
            }
            if (text_[at] == closing[0] && text_.substr(at).starts_with(closing)) {
                return at;
            }
        }
        return text_.size() - 1;
    }

    /// It reaches to its end tag, or to the next of its like. Gives that place.
    std::size_t end_of_element(std::size_t start) const {
        std::size_t at = start;
        while ((at = text_.find('<', at + 1)) != std::string_view::npos && !opens(at, "programme") &&
               !opens(at, "channel") && !opens(at, "/tv")) {
            if (text_[std::min(at + 1, text_.size() - 1)] == '!') {
                at = end_of_aside(at);
            } else if (opens(at, "/programme") || opens(at, "/channel")) {
                return std::min(text_.size() - 1, text_.find('>', at)) + 1;
            }
        }
        return std::min(at, text_.size());
    }

    /// Listings are often merged from several sources and wrongly labelled, so each text between tags is taken alone.
    std::string in_utf8(std::string_view raw) const {
        if (is_utf8(raw)) {
            return std::string{raw};
        }
        std::string text;
        while (!raw.empty()) {
            const std::string_view piece = raw.substr(0, raw.find('<', 1));
            text += is_utf8(piece) ? std::string{piece} : decoded(piece, encoding_);
            raw.remove_prefix(piece.size());
        }
        return text;
    }

    std::size_t read_element(std::size_t start) {
        const std::size_t end = end_of_element(start);
        const std::string_view raw = text_.substr(start, end - start);
        std::optional<std::string> fault = "it is longer than 1 MiB";
        std::size_t fault_at = start;
        if (raw.size() <= kLargestListing) {
            buffer_ = in_utf8(raw);
            const auto parsed = document_.load_buffer_inplace(
                buffer_.data(), buffer_.size(), pugi::parse_default | pugi::parse_ws_pcdata, pugi::encoding_utf8);
            fault_at += parsed ? 0 : std::min<std::size_t>(parsed.offset, raw.size() - 1);
            fault = !parsed                   ? lower(parsed.description())
                    : opens(start, "channel") ? take_channel(document_.first_child())
                                              : take_programme(document_.first_child());
        }
        if (fault && ++file_.skipped <= kMostComplaints) {
            file_.complaints.push_back(place_of(fault_at) + *fault);
        }
        return end;
    }

    /// Null if there are too many.
    Channel* channel_of(std::string_view id) {
        const std::string key = lower(id);
        if (!places_.contains(key) && channels_.size() < kMostXmltvChannels) {
            places_[key] = channels_.size();
            channels_.push_back({std::string{id}, printable(id)});
        }
        return places_.contains(key) ? &channels_[places_[key]] : nullptr;
    }

    std::optional<std::string> take_channel(const pugi::xml_node& node) {
        const std::string_view id = trimmed(node.attribute("id").value());
        Channel* channel = id.empty() ? nullptr : channel_of(id);
        if (const std::string name = text_in(node.child("display-name"), 255); channel != nullptr && !name.empty()) {
            channel->name = name;
        }
        return channel != nullptr
                   ? std::nullopt
                   : std::optional{id.empty() ? "the channel has no id" : "there are over 100,000 channels"};
    }

    const std::string& language_of(const pugi::xml_node& node) {
        const auto [known, is_new] = languages_.try_emplace(node.attribute("lang").value());
        return is_new ? known->second = lineup::language_code(known->first) : known->second;
    }

    /// Each title starts a wording. Other texts go to that of their language, or else to the first that lacks them.
    void read_wordings(const pugi::xml_node& node, std::vector<Wording>& wordings) {
        for (const pugi::xml_node& title : node.children("title")) {
            Wording wording{language_of(title), text_in(title, 1000)};
            if (!wording.title.empty() && wordings.size() < kMostWordings &&
                std::ranges::count(wordings, wording.language, &Wording::language) == 0) {
                wordings.push_back(std::move(wording));
            }
        }
        for (const auto& [name, field] : {std::pair{"sub-title", &Wording::subtitle}, {"desc", &Wording::synopsis}}) {
            // Those whose language has a title go first, so that no other takes their place.
            for (const bool has_title : {true, false}) {
                for (const pugi::xml_node& part : node.children(name)) {
                    if (!wordings.empty() &&
                        has_title == (std::ranges::count(wordings, language_of(part), &Wording::language) > 0)) {
                        place_text(part, field, wordings);
                    }
                }
            }
        }
    }

    void place_text(const pugi::xml_node& part, std::string Wording::*field, std::vector<Wording>& wordings) {
        const std::string& language = language_of(part);
        auto own = std::ranges::find(wordings, language, &Wording::language);
        if (own == wordings.end() && !language.empty() && !(wordings[0].*field).empty() &&
            wordings.size() < kMostWordings) {
            own = wordings.insert(own, {language, wordings[0].title});
        }
        if (std::string& text = (own == wordings.end() ? wordings[0] : *own).*field; text.empty()) {
            text = text_in(part, kLongestSynopsis, field == &Wording::synopsis);
        }
    }

    static std::int64_t stated_length(const pugi::xml_node& length) {
        const std::string_view units = length.attribute("units").value();
        const std::int64_t seconds = length.text().as_int() * (units == "seconds" ? 1L
                                                               : units == "hours" ? 3600L
                                                                                  : 60L);
        return seconds > 0 && seconds <= 86400 ? seconds : 3600;
    }

    std::optional<std::string> take_programme(const pugi::xml_node& node) {
        const std::string_view id = trimmed(node.attribute("channel").value());
        const std::string_view stop_text = trimmed(node.attribute("stop").value());
        const auto start = parse_xmltv_time(node.attribute("start").value());
        if (id.empty() || !start) {
            return id.empty()                        ? "the programme has no channel"
                   : node.attribute("start").empty() ? "the programme has no start"
                                                     : "start: " + start.error();
        }
        const auto stop =
            stop_text.empty() ? *start + stated_length(node.child("length")) : parse_xmltv_time(stop_text);
        if (!stop || *stop <= *start) {
            return stop ? "the programme does not stop after it starts" : "stop: " + stop.error();
        }
        Programme programme{*start, *stop, stop_text.empty()};
        if (const pugi::xml_attribute clump = node.attribute("clumpidx"); !clump.empty()) {
            programme.clump = clump.as_uint();
        }
        read_wordings(node, programme.wordings);
        Channel* channel = programme.wordings.empty() ? nullptr : channel_of(id);
        if (channel == nullptr) {
            return programme.wordings.empty() ? "the programme has no title" : "there are over 100,000 channels";
        }
        for (pugi::xml_node category = node.child("category"); !category.empty() && programme.genre == 0;
             category = category.next_sibling("category")) {
            const auto [known, is_new] = genres_.try_emplace(category.text().get());
            programme.genre = is_new ? known->second = genre_of(known->first) : known->second;
        }
        for (const pugi::xml_node& rating : node.children("rating")) {
            apply_rating(rating.child_value("value"), programme);
        }
        channel->programmes.push_back(std::move(programme));
        ++file_.programmes;
        return std::nullopt;
    }

    std::string_view text_;
    std::string name_;
    std::string encoding_;  // Of what is not UTF-8.
    std::size_t counted_ = 0;
    std::size_t line_ = 1;
    std::string buffer_;
    pugi::xml_document document_;
    std::vector<Channel> channels_;
    std::map<std::string, std::size_t> places_;
    std::map<std::string, std::string> languages_;
    std::map<std::string, std::uint8_t> genres_;
    XmltvFile file_;
};

}  // namespace

Result<XmltvFile> read_xmltv(std::string_view text, const std::string& name) {
    // Elements are found in the bytes as they are, and then decoded one by one. Only UTF-16 does not allow that.
    const bool is_wide = encoding_of(text.substr(0, 2)).starts_with("utf-16");
    const std::string narrow = is_wide ? decoded(text) : "";
    return XmltvReader{is_wide ? narrow : text, name}.read();
}

}  // namespace headroom::guide
