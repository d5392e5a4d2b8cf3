#include "control/carousels.hpp"

#include <fmt/format.h>

#include "control/audit.hpp"
#include "http/tokens.hpp"
#include "io/clock.hpp"
#include "lineup/words.hpp"
#include "runtime/log.hpp"

namespace headroom::control {
namespace {

constexpr std::string_view kCarouselOwner = "carousel ";
const std::string kTagsOwner = "tags";
constexpr std::size_t kMostSentEvents = 200;

std::string owner_of_carousel(const std::string& name) {
    return std::string{kCarouselOwner} + lineup::lower(name);
}

const mux::Memory& memory_in(const Store& store, const std::string& owner) {
    static const mux::Memory none;
    const auto found = store.state().memories.find(owner);
    return found != store.state().memories.end() ? found->second : none;
}

std::optional<Refusal> foreign_url(const lineup::Event& event, const lineup::Carousel& carousel) {
    for (const std::string& text : event.urls) {
        const auto url = http::resolve(text);
        if (!url || !lineup::allows_host(carousel.hosts, url->host)) {
            return url ? Refusal{Refusal::Kind::forbidden, url->host + " is not among the carousel's `hosts`"}
                       : Refusal{Refusal::Kind::invalid, lineup::in_quotes(text) + " is not a URL"};
        }
    }
    return std::nullopt;
}

std::string event_subject(const std::string& carousel, const std::string& event) {
    return "carousel " + carousel + ", event " + event;
}

}  // namespace

Carousels::Carousels(const lineup::Loaded& running, Store& store, const std::function<void()>& on_change,
                     Conclude conclude)
    : running_{&running},
      store_{&store},
      on_change_{on_change},
      conclude_{std::move(conclude)},
      publisher_{{running.lineup.state_dir.empty() ? "" : running.lineup.state_dir / "carousels", on_change}} {}

bool Carousels::owns(const std::string& owner) {
    return owner.starts_with(kCarouselOwner) || owner == kTagsOwner;
}

const mux::Memory& Carousels::sent_to(const std::string& carousel) const {
    return memory_in(*store_, owner_of_carousel(carousel));
}

void Carousels::configure() {
    std::map<std::string, std::vector<std::string>> tokens;
    token_troubles_.clear();
    for (const lineup::Carousel& carousel : running_->lineup.carousels) {
        std::error_code ignored;
        const auto read = carousel.token_file.empty() ? std::vector<std::string>{}
                          : std::filesystem::is_other(carousel.token_file, ignored)
                              ? Failure{"it is not a regular file"}
                              : http::read_tokens(carousel.token_file);
        if (read) {
            tokens[lineup::lower(carousel.name)] = *read;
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
    const auto found = tokens_.find(lineup::lower(carousel));
    return found != tokens_.end() ? found->second : std::vector<std::string>{};
}

/// An event that the lineup no longer has a place for stays in the store, and raises an alarm.
void Carousels::merge() {
    merged_ = running_->lineup.carousels;
    troubles_ = token_troubles_;
    for (lineup::Carousel& carousel : merged_) {
        for (const auto& [name, text] : sent_to(carousel.name)) {
            auto event = lineup::read_sent_event(text);
            const auto foreign = event ? foreign_url(*event, carousel) : Refusal{Refusal::Kind::invalid, event.error()};
            if (const auto clash = foreign ? foreign->message : lineup::clash_of(*event, carousel)) {
                troubles_[event_subject(carousel.name, name)] = "what was sent through the API is off air: " + *clash;
            } else {
                carousel.events.push_back(std::move(*event));
            }
        }
    }
    publisher_.configure(merged_, pages::hbbtv_carousels(running_->lineup));
}

void Carousels::advance(Instant now) {
    if (now < next_sweep_) {
        return;
    }
    next_sweep_ = now + std::chrono::minutes{1};
    bool has_changed = false;
    for (const lineup::Carousel& carousel : merged_) {
        for (const lineup::Event& event : carousel.events) {
            if (event.is_sent && event.end() && *event.end() + std::chrono::hours{1} < io::wall_time()) {
                mux::Memory sent = sent_to(carousel.name);
                has_changed = sent.erase(lineup::lower(event.name)) > 0;
                store_->remember({{owner_of_carousel(carousel.name), sent}});
            }
        }
    }
    if (has_changed) {
        merge();
    }
}

void Carousels::add_to(mux::StageData& stage_data) {
    publisher_.add_to(stage_data);
    for (const auto& [name, text] : memory_in(*store_, kTagsOwner)) {
        std::string_view tag = name;
        std::string_view value = text;
        const WallTime from{std::chrono::milliseconds{mux::take_number(value)}};
        stage_data.tags[static_cast<std::uint32_t>(mux::take_number(tag))] = {
            from, from, WallTime{std::chrono::milliseconds{mux::take_number(value)}}};
    }
}

std::map<std::string, std::string> Carousels::failures() const {
    auto found = troubles_;
    for (const pages::EventState& state : publisher_.states()) {
        if (!state.error.empty()) {
            found[event_subject(state.carousel, state.settings.name)] = state.error;
        }
    }
    return found;
}

std::vector<CarouselView> Carousels::list() const {
    std::vector<pages::EventState> states = publisher_.states();
    std::vector<CarouselView> views;
    for (auto next = std::make_move_iterator(states.begin()); const lineup::Carousel& carousel : merged_) {
        views.push_back({&carousel, {next, next + std::ssize(carousel.events)}});
        next += std::ssize(carousel.events);
    }
    return views;
}

Answer<CarouselView> Carousels::find(const std::string& name) const {
    for (CarouselView& view : list()) {
        if (lineup::same_name(view.settings->name, name)) {
            return std::move(view);
        }
    }
    return Refusal{Refusal::Kind::not_found, "there is no carousel " + lineup::in_quotes(name)};
}

std::optional<Refusal> Carousels::objection_to(const lineup::Event& event, lineup::Carousel carousel,
                                               bool may_replace) const {
    using Kind = Refusal::Kind;
    if (auto refusal = foreign_url(event, carousel)) {
        return refusal;
    }
    const auto is_same = [&](const lineup::Event& other) { return lineup::same_name(other.name, event.name); };
    const auto same = std::ranges::find_if(carousel.events, is_same);
    if (same != carousel.events.end() && (!may_replace || !same->is_sent)) {
        return Refusal{Kind::conflict, same->is_sent ? "the carousel already has an event " +
                                                           lineup::in_quotes(event.name) + "; PUT replaces it"
                                                     : "an event of that name is in the lineup"};
    }
    if (same == carousel.events.end() && sent_to(carousel.name).size() >= kMostSentEvents) {
        return Refusal{Kind::full, fmt::format("{} events have been sent to this carousel", kMostSentEvents)};
    }
    if (event.end() && *event.end() < io::wall_time()) {
        return Refusal{Kind::invalid, "start: the event has already ended"};
    }
    std::erase_if(carousel.events, is_same);
    const auto clash = lineup::clash_of(event, carousel);
    return clash ? std::optional{Refusal{Kind::invalid, *clash}} : std::nullopt;
}

Answer<std::string> Carousels::put(const std::string& carousel, const std::string& json, bool may_replace,
                                   const std::string& who) {
    const auto view = find(carousel);
    const auto event = lineup::read_sent_event(json);
    const std::string what =
        "set " + event_subject(lineup::in_quotes(carousel), event ? lineup::in_quotes(event->name) : "?");
    if (auto refusal = !view    ? view.failure()
                       : !event ? Refusal{Refusal::Kind::invalid, event.error()}
                                : objection_to(*event, *view->settings, may_replace)) {
        runtime::log_audit(audit_line(who, what, "refused: " + refusal->message));
        return std::move(*refusal);
    }
    mux::Memory sent = sent_to(carousel);
    sent[lineup::lower(event->name)] = json;
    store_->remember({{owner_of_carousel(carousel), sent}});
    merge();
    publisher_.refresh(find(carousel)->settings->name, event->name);
    auto refusal = conclude_(who, what);
    return refusal ? Answer<std::string>{std::move(*refusal)} : event->name;
}

std::optional<Refusal> Carousels::remove(const std::string& carousel, const std::string& event,
                                         const std::string& who) {
    mux::Memory sent = sent_to(carousel);
    if (sent.erase(lineup::lower(event)) == 0) {
        const auto view = find(carousel);
        const bool is_listed = view && std::ranges::any_of(view->settings->events, [&](const lineup::Event& each) {
                                   return lineup::same_name(each.name, event);
                               });
        return is_listed ? Refusal{Refusal::Kind::conflict, "it is in the lineup; edit the lineup to remove it"}
                         : Refusal{Refusal::Kind::not_found, "there is no event " + lineup::in_quotes(event)};
    }
    store_->remember({{owner_of_carousel(carousel), sent}});
    merge();
    return conclude_(who, "remove " + event_subject(lineup::in_quotes(carousel), lineup::in_quotes(event)));
}

void Carousels::refresh(const std::string& carousel, const std::string& event, const std::string& who) {
    publisher_.refresh(carousel, event);
    runtime::log_audit(
        audit_line(who, "refresh " + event_subject(lineup::in_quotes(carousel), lineup::in_quotes(event)), "done"));
}

std::optional<Refusal> Carousels::set_tag(std::uint32_t tag, std::optional<Duration> length, const std::string& who) {
    std::set<std::string> known;
    for (const lineup::Carousel& carousel : merged_) {
        std::ranges::for_each(carousel.events, [&](const lineup::Event& event) {
            known.insert(event.tag ? std::to_string(*event.tag) : "");
        });
    }
    if (!known.contains(std::to_string(tag))) {
        return Refusal{Refusal::Kind::not_found, fmt::format("no event has the tag {}", tag)};
    }
    mux::Memory tags = memory_in(*store_, kTagsOwner);
    std::erase_if(tags, [&](const auto& entry) { return !known.contains(entry.first); });
    const WallTime now = io::wall_time();
    const WallTime until = length ? now + std::chrono::ceil<std::chrono::milliseconds>(*length) : WallTime::max();
    tags[std::to_string(tag)] = fmt::format("{} {}", now.time_since_epoch().count(), until.time_since_epoch().count());
    store_->remember({{kTagsOwner, tags}});
    on_change_();
    return conclude_(who, fmt::format("{} tag {}", until == now ? "end" : "start", tag));
}

}  // namespace headroom::control
