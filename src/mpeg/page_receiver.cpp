#include "base/bytes/wire.hpp"
#include "headroom/pages.hpp"
#include "mpeg/control_map.hpp"

namespace headroom {
namespace {

/// Of pages that are not whole, or that no map has named yet.
constexpr std::size_t kMostDrafted = 256U << 20U;
constexpr std::size_t kMostSlots = 200'000;
constexpr std::size_t kSectionCost = 128;
constexpr unsigned kMostTablesOfAPage = kLargestPage / (256 * kPrivateBody) + 1;

}  // namespace

std::optional<std::vector<Bytes>> PageReceiver::Draft::take(const Section& section, unsigned place, bool is_last) {
    last = is_last ? place : last;
    if (const auto [entry, is_new] = bodies.try_emplace(place); is_new) {
        entry->second = copy_of(section.body());
        size += entry->second.size() + kSectionCost;
    }
    if (!last || bodies.size() != *last + 1 || bodies.rbegin()->first != *last) {
        return std::nullopt;
    }
    std::vector<Bytes> whole;
    for (auto& [number, body] : bodies) {
        whole.push_back(std::move(body));
    }
    return whole;
}

bool PageReceiver::has_map() const {
    return has_hpat_ &&
           std::ranges::all_of(programs_, [](const CarouselProgram& program) { return program.events.has_value(); });
}

/// Until it has the maps, it listens to every PID that has sections, so that no page goes by unheard.
void PageReceiver::push(const Packet& packet) {
    const Pid pid = packet.pid();
    auto assembler = assemblers_.find(pid);
    if (assembler == assemblers_.end()) {
        const ByteView payload = packet.payload();
        if (!packet.unit_start() || packet.scrambled() || payload.size() < 2 ||
            (payload[0] == 0 && payload[1] < kPageId) ||
            (has_map() && !events_.contains(pid) && pid != kHpatPid &&
             std::ranges::count(programs_, pid, &CarouselProgram::map_pid) == 0)) {
            return;
        }
        assembler = assemblers_.try_emplace(pid).first;
    }
    assembler->second.push(packet, [this, pid](ByteView bytes) {
        if (const auto section = bytes[0] >= kPageId ? Section::parse(bytes) : std::nullopt;
            section && section->current()) {
            take(pid, *section);
        }
    });
}

std::optional<std::vector<Bytes>> PageReceiver::take_control(Pid pid, const Section& section) {
    Draft& draft = control_[pid];
    // It goes by the bytes too, since a sender that starts anew may use a version again.
    const auto known = draft.bodies.find(section.number());
    const bool is_known = known != draft.bodies.end() && std::ranges::equal(known->second, section.body());
    if (draft.version != section.version() || (known != draft.bodies.end() && !is_known)) {
        draft = {section.version()};
    } else if (is_known) {
        return std::nullopt;
    }
    auto bodies = draft.take(section, section.number(), section.number() == section.last_number());
    for (unsigned at = 0; bodies && at < bodies->size(); ++at) {
        draft.bodies[at] = (*bodies)[at];
    }
    return bodies;
}

void PageReceiver::take(Pid pid, const Section& section) {
    const std::uint8_t id = section.table_id();
    if (pid == kHpatPid && id == kHpatId) {
        if (const auto bodies = take_control(pid, section)) {
            take_hpat(*bodies);
        }
    } else if (id == kHpmtId || id == kHeitId) {
        const auto program = std::ranges::find_if(programs_, [&](const CarouselProgram& each) {
            return each.map_pid == pid && each.id == section.extension() && each.simulcast == (id == kHeitId);
        });
        const auto bodies = program != programs_.end() ? take_control(pid, section) : std::nullopt;
        if (auto events = bodies ? decode_map(*bodies) : std::nullopt) {
            program->events = std::move(events);
            follow_maps();
        }
    } else if (id != kDatagramId) {
        take_page(pid, section);
    } else if (const auto event = events_.find(pid); event != events_.end() && options_.on_datagram) {
        options_.on_datagram(event->second, section.body());
    }
}

void PageReceiver::take_hpat(const std::vector<Bytes>& bodies) {
    std::vector<CarouselProgram> old = std::exchange(programs_, decode_hpat(bodies));
    for (CarouselProgram& program : programs_) {
        const auto same = std::ranges::find_if(old, [&](const CarouselProgram& each) {
            return each.simulcast == program.simulcast && each.id == program.id && each.map_pid == program.map_pid;
        });
        program.events = same != old.end() ? std::move(same->events) : std::nullopt;
        if (!program.events) {
            control_.erase(program.map_pid == kHpatPid ? kNullPid : program.map_pid);
        }
    }
    has_hpat_ = true;
    follow_maps();
}

void PageReceiver::list(const Place& place, const CarouselEvent::Url& url) {
    places_.try_emplace(url.name, place);
    Slot& slot = slots_[place];
    if (!slot.url.empty() && slot.url != url.name) {
        uncache(slot);
        clear_draft(slot);
        slot = {};
    }
    slot.table_id = url.table_id;
    // One that came ahead of its map has not yet been told of.
    if (std::exchange(slot.url, url.name).empty() && slot.page) {
        finish(place, slot, std::exchange(slot.page, nullptr));
    }
}

void PageReceiver::follow_maps() {
    events_.clear();
    places_.clear();
    std::set<Place> listed;
    for (const CarouselProgram& program : programs_) {
        for (const CarouselEvent& event :
             program.events ? std::span{*program.events} : std::span<const CarouselEvent>{}) {
            events_[event.pid] = event.id;
            for (const CarouselEvent::Url& url : event.urls) {
                list(*listed.emplace(event.pid, url.extension).first, url);
            }
        }
    }
    const bool is_whole = has_map();
    for (auto slot = slots_.begin(); slot != slots_.end();) {
        const bool goes = !listed.contains(slot->first) && (is_whole || !slot->second.url.empty());
        if (goes) {
            uncache(slot->second);
            clear_draft(slot->second);
        }
        slot = goes ? slots_.erase(slot) : std::next(slot);
    }
}

void PageReceiver::take_page(Pid pid, const Section& section) {
    const Place place{pid, section.extension()};
    if (!slots_.contains(place) && (has_map() || slots_.size() >= kMostSlots)) {
        return;
    }
    Slot& slot = slots_[place];
    const unsigned table = section.table_id() - slot.table_id;
    if (table >= kMostTablesOfAPage) {
        return;
    }
    if (slot.draft.version != section.version()) {
        uncache(slot);
        clear_draft(slot);
        slot.draft.version = section.version();
        slot.is_done = slot.has_no_room = false;
    }
    const bool is_wanted = wanted_.contains(slot.url);
    const bool is_worth_keeping = !slot.has_no_room && cached_ < options_.cache_bytes;
    const bool is_of_use =
        !slot.page && (is_wanted || slot.url.empty() || is_worth_keeping || (options_.takes_all && !slot.is_done));
    if (!is_of_use || (drafted_ > kMostDrafted && !is_wanted && slot.draft.bodies.empty()) ||
        drafted_ > 2 * kMostDrafted) {
        return;
    }

    const bool is_last =
        section.number() == section.last_number() && (section.number() < 255 || section.body().size() < kPrivateBody);
    drafted_ -= slot.draft.size;
    const auto bodies = slot.draft.take(section, table * 256 + section.number(), is_last);
    drafted_ += slot.draft.size;
    if (!bodies) {
        return;
    }
    const auto page = std::make_shared<Bytes>();
    for (const Bytes& body : *bodies) {
        Writer{*page}.bytes(body);
    }
    if (slot.url.empty()) {
        slot.page = page;  // Its draft still counts for it.
    } else {
        finish(place, slot, page);
    }
}

void PageReceiver::finish(const Place& place, Slot& slot, const Page& page) {
    clear_draft(slot);
    slot.is_done = true;
    const bool was_wanted = wanted_.erase(slot.url) > 0;
    while (was_wanted && page->size() <= options_.cache_bytes && cached_ + page->size() > options_.cache_bytes) {
        Slot& least = slots_.at(uses_.front());
        uncache(least);
        least.has_no_room = true;
    }
    slot.has_no_room = cached_ + page->size() > options_.cache_bytes;
    if (!slot.has_no_room) {
        slot.page = page;
        slot.use = uses_.insert(was_wanted ? uses_.end() : uses_.begin(), place);
        cached_ += page->size();
    }
    if (options_.on_page) {
        options_.on_page(slot.url, page);
    }
}

void PageReceiver::uncache(Slot& slot) {
    if (const Page page = std::exchange(slot.page, nullptr); page && !slot.url.empty()) {
        cached_ -= page->size();
        uses_.erase(slot.use);
    }
}

void PageReceiver::clear_draft(Slot& slot) {
    drafted_ -= slot.draft.size;
    slot.draft = {slot.draft.version};
}

PageReceiver::Page PageReceiver::fetch(const std::string& url) {
    const auto place = places_.find(url);
    const Slot* slot = place != places_.end() ? &slots_.at(place->second) : nullptr;
    if (slot == nullptr || !slot->page) {
        wanted_.insert(url);
        return nullptr;
    }
    uses_.splice(uses_.end(), uses_, slot->use);
    return slot->page;
}

std::optional<std::uint8_t> PageReceiver::version_of(const std::string& url) const {
    const auto place = places_.find(url);
    return place != places_.end() ? slots_.at(place->second).draft.version : std::nullopt;
}

std::vector<std::string> PageReceiver::missing() const {
    std::vector<std::string> urls;
    for (const auto& [url, place] : places_) {
        if (!slots_.at(place).is_done) {
            urls.push_back(url);
        }
    }
    return urls;
}

}  // namespace headroom
