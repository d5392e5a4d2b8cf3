#include "features/carousel/carousels.hpp"

#include <fmt/format.h>

#include "base/http/tokens.hpp"
#include "base/io/clock.hpp"
#include "base/log.hpp"
#include "base/text/words.hpp"
#include "daemon/audit.hpp"
#include "features/carousel/keys.hpp"

namespace headroom::carousel {
namespace {

constexpr std::string_view kCarouselOwner = "carousel ";
const std::string kTagsOwner = "tags";
constexpr std::size_t kMostSentEvents = 200;

std::string owner_of_carousel(const std::string& name) {
    return std::string{kCarouselOwner} + lower(name);
}

const mux::Memory& memory_in(const control::Store& store, const std::string& owner) {
    static const mux::Memory none;
    const auto found = store.state().memories.find(owner);
    return found != store.state().memories.end() ? found->second : none;
}

std::optional<control::Refusal> foreign_url(const EventSettings& event, const CarouselSettings& carousel) {
    for (const std::string& text : event.urls) {
        const auto url = resolve_url(text);
        if (!url || !allows_host(carousel.hosts, url->host)) {
            return url ? control::Refusal{control::Refusal::Kind::forbidden,
                                          url->host + " is not among the carousel's `hosts`"}
                       : control::Refusal{control::Refusal::Kind::invalid, in_quotes(text) + " is not a URL"};
        }
    }
    return std::nullopt;
}

std::string event_subject(const std::string& carousel, const std::string& event) {
    return "carousel " + carousel + ", event " + event;
}

}  // namespace

Carousels::Carousels(const control::FeatureContext& context)
    : context_{context},
      store_{context.store},
      publisher_{{context.state_folder("carousels"), context.on_new_data,
                  context.once ? std::optional{context.once->start} : std::nullopt}} {}

const mux::Memory& Carousels::sent_to(const std::string& carousel) const {
    return memory_in(*store_, owner_of_carousel(carousel));
}

void Carousels::apply() {
    std::map<std::string, std::vector<std::string>> tokens;
    token_troubles_.clear();
    for (const CarouselSettings& carousel : carousels_of(context_.lineup())) {
        std::error_code ignored;
        const auto read = carousel.token_file.empty() || context_.once ? std::vector<std::string>{}
                          : std::filesystem::is_other(carousel.token_file, ignored)
                              ? Failure{"it is not a regular file"}
                              : http::read_tokens(carousel.token_file);
        if (read) {
            tokens[lower(carousel.name)] = *read;
        } else {
            token_troubles_["carousel " + carousel.name] = "token_file: " + read.error();
        }
    }
    merge();
    const std::lock_guard lock{mutex_};
    tokens_ = std::move(tokens);
}

std::vector<std::string> Carousels::tokens_of(const std::string& carousel) const {
    const std::lock_guard lock{mutex_};
    const auto found = tokens_.find(lower(carousel));
    return found != tokens_.end() ? found->second : std::vector<std::string>{};
}

/// An event that the lineup no longer has a place for stays in the store, and raises an alarm.
void Carousels::merge() {
    merged_ = carousels_of(context_.lineup());
    troubles_ = token_troubles_;
    for (CarouselSettings& carousel : merged_) {
        if (context_.once && context_.once->is_check) {
            std::erase_if(carousel.events, [](const EventSettings& event) { return event.root.empty(); });
        }
        for (const auto& [name, text] : sent_to(carousel.name)) {
            auto event = read_sent_event(text);
            const auto foreign = event ? foreign_url(*event, carousel)
                                       : control::Refusal{control::Refusal::Kind::invalid, event.error()};
            if (const auto clash = foreign ? foreign->message : clash_of(*event, carousel)) {
                troubles_[event_subject(carousel.name, name)] = "what was sent through the API is off air: " + *clash;
            } else {
                carousel.events.push_back(std::move(*event));
            }
        }
    }
    publisher_.configure(merged_, hbbtv_carousels(context_.lineup()));
}

void Carousels::tick(control::Moment now) {
    if (now.steady < next_sweep_) {
        return;
    }
    next_sweep_ = now.steady + std::chrono::minutes{1};
    bool has_changed = false;
    for (const CarouselSettings& carousel : merged_) {
        for (const EventSettings& event : carousel.events) {
            if (event.is_sent && event.end() && *event.end() + std::chrono::hours{1} < io::wall_time()) {
                mux::Memory sent = sent_to(carousel.name);
                has_changed = sent.erase(lower(event.name)) > 0;
                store_->remember({{owner_of_carousel(carousel.name), sent}});
            }
        }
    }
    if (has_changed) {
        merge();
    }
}

std::map<std::uint32_t, TagSpan> Carousels::tags() const {
    std::map<std::uint32_t, TagSpan> all;
    for (const auto& [name, text] : memory_in(*store_, kTagsOwner)) {
        std::string_view tag = name;
        std::string_view value = text;
        const WallTime from{std::chrono::milliseconds{mux::take_number(value)}};
        all[static_cast<std::uint32_t>(mux::take_number(tag))] = {
            from, from, WallTime{std::chrono::milliseconds{mux::take_number(value)}}};
    }
    return all;
}

void Carousels::add_data(mux::StageData& mailbox, std::vector<control::Trouble>& troubles) {
    auto& mail = mailbox.edit<CarouselMail>();
    publisher_.add_to(mail);
    mail.tags = tags();
    for (const auto& [subject, detail] : troubles_) {
        troubles.push_back({kPageFailed, subject, detail});
    }
    for (const EventState& state : publisher_.states()) {
        const std::string subject = event_subject(state.carousel, state.settings.name);
        for (const std::string& warning : state.warnings) {
            troubles.push_back({.subject = subject, .detail = "left out: " + warning, .spoils_offline_run = false});
        }
        if (!state.error.empty()) {
            troubles.push_back({kPageFailed, subject, state.error});
        }
    }
}

std::vector<CarouselView> Carousels::list() const {
    std::vector<EventState> states = publisher_.states();
    std::vector<CarouselView> views;
    for (auto next = std::make_move_iterator(states.begin()); const CarouselSettings& carousel : merged_) {
        views.push_back({&carousel, {next, next + std::ssize(carousel.events)}});
        next += std::ssize(carousel.events);
    }
    return views;
}

control::Answer<CarouselView> Carousels::find(const std::string& name) const {
    for (CarouselView& view : list()) {
        if (same_name(view.settings->name, name)) {
            return std::move(view);
        }
    }
    return control::Refusal{control::Refusal::Kind::not_found, "there is no carousel " + in_quotes(name)};
}

std::optional<control::Refusal> Carousels::objection_to(const EventSettings& event, CarouselSettings carousel,
                                                        bool may_replace) const {
    using Kind = control::Refusal::Kind;
    if (auto refusal = foreign_url(event, carousel)) {
        return refusal;
    }
    const auto is_same = [&](const EventSettings& other) { return same_name(other.name, event.name); };
    const auto same = std::ranges::find_if(carousel.events, is_same);
    if (same != carousel.events.end() && (!may_replace || !same->is_sent)) {
        return control::Refusal{Kind::conflict, same->is_sent ? "the carousel already has an event " +
                                                                    in_quotes(event.name) + "; PUT replaces it"
                                                              : "an event of that name is in the lineup"};
    }
    if (same == carousel.events.end() && sent_to(carousel.name).size() >= kMostSentEvents) {
        return control::Refusal{Kind::full, fmt::format("{} events have been sent to this carousel", kMostSentEvents)};
    }
    if (event.end() && *event.end() < io::wall_time()) {
        return control::Refusal{Kind::invalid, "start: the event has already ended"};
    }
    std::erase_if(carousel.events, is_same);
    const auto clash = clash_of(event, carousel);
    return clash ? std::optional{control::Refusal{Kind::invalid, *clash}} : std::nullopt;
}

control::Answer<std::string> Carousels::put(const std::string& carousel, const std::string& json, bool may_replace,
                                            const std::string& who) {
    const auto view = find(carousel);
    const auto event = read_sent_event(json);
    const std::string what = "set " + event_subject(in_quotes(carousel), event ? in_quotes(event->name) : "?");
    if (auto refusal = !view    ? view.failure()
                       : !event ? control::Refusal{control::Refusal::Kind::invalid, event.error()}
                                : objection_to(*event, *view->settings, may_replace)) {
        log_audit(control::audit_line(who, what, "refused: " + refusal->message));
        return std::move(*refusal);
    }
    mux::Memory sent = sent_to(carousel);
    sent[lower(event->name)] = json;
    store_->remember({{owner_of_carousel(carousel), sent}});
    merge();
    publisher_.refresh(find(carousel)->settings->name, event->name);
    auto refusal = context_.conclude(who, what);
    return refusal ? control::Answer<std::string>{std::move(*refusal)} : event->name;
}

std::optional<control::Refusal> Carousels::remove(const std::string& carousel, const std::string& event,
                                                  const std::string& who) {
    mux::Memory sent = sent_to(carousel);
    if (sent.erase(lower(event)) == 0) {
        const auto view = find(carousel);
        const bool is_listed = view && std::ranges::any_of(view->settings->events, [&](const EventSettings& each) {
                                   return same_name(each.name, event);
                               });
        return is_listed ? control::Refusal{control::Refusal::Kind::conflict,
                                            "it is in the lineup; edit the lineup to remove it"}
                         : control::Refusal{control::Refusal::Kind::not_found, "there is no event " + in_quotes(event)};
    }
    store_->remember({{owner_of_carousel(carousel), sent}});
    merge();
    return context_.conclude(who, "remove " + event_subject(in_quotes(carousel), in_quotes(event)));
}

void Carousels::refresh(const std::string& carousel, const std::string& event, const std::string& who) {
    publisher_.refresh(carousel, event);
    log_audit(control::audit_line(who, "refresh " + event_subject(in_quotes(carousel), in_quotes(event)), "done"));
}

std::optional<control::Refusal> Carousels::set_tag(std::uint32_t tag, std::optional<Duration> length,
                                                   const std::string& who) {
    std::set<std::string> known;
    for (const CarouselSettings& carousel : merged_) {
        std::ranges::for_each(carousel.events, [&](const EventSettings& event) {
            known.insert(event.tag ? std::to_string(*event.tag) : "");
        });
    }
    if (!known.contains(std::to_string(tag))) {
        return control::Refusal{control::Refusal::Kind::not_found, fmt::format("no event has the tag {}", tag)};
    }
    mux::Memory tags = memory_in(*store_, kTagsOwner);
    std::erase_if(tags, [&](const auto& entry) { return !known.contains(entry.first); });
    const WallTime now = io::wall_time();
    const WallTime until = length ? now + std::chrono::ceil<std::chrono::milliseconds>(*length) : WallTime::max();
    tags[std::to_string(tag)] = fmt::format("{} {}", now.time_since_epoch().count(), until.time_since_epoch().count());
    store_->remember({{kTagsOwner, tags}});
    context_.on_new_data();
    return context_.conclude(who, fmt::format("{} tag {}", until == now ? "end" : "start", tag));
}

}  // namespace headroom::carousel
