#include "features/cluster/guide_exchange.hpp"

#include "base/bytes/wire.hpp"
#include "base/http/base64.hpp"
#include "base/json/values.hpp"
#include "mpeg/tables/received_events.hpp"

namespace headroom::cluster {

namespace {

/// An answer ends soon after it has this many bytes of events.
constexpr std::size_t kLargestGuideAnswer = 2U << 20U;

std::string encode_event_list(const tables::EventList& list) {
    Bytes bytes;
    for (const tables::EventList::Event& event : list.events) {
        Writer{bytes}
            .u64(event.start)
            .u64(event.stop)
            .u16(event.id)
            .sized16(list[event.descriptors].first(event.brief_size));
    }
    return http::base64(text_of(bytes));
}

std::shared_ptr<const tables::EventList> decode_event_list(const std::string& text) {
    const std::string bytes = http::from_base64(text);
    const auto list = std::make_shared<tables::EventList>();
    for (Reader in{bytes_of(bytes)}; in.has_more();) {
        const tables::ReceivedEvent event{static_cast<std::int64_t>(in.u64()), static_cast<std::int64_t>(in.u64()),
                                          in.u16(), copy_of(in.sized16())};
        const bool is_in_order = event.start >= (list->events.empty() ? 0 : list->events.back().stop) &&
                                 event.stop > event.start && event.stop < INT64_C(1) << 34U;
        if (in.ok() && is_in_order && event.descriptors.size() + tables::kEventHeaderSize <= tables::kMostEventBytes) {
            append_event(*list, event, {}, {});
        }
    }
    return list;
}

/// `before` is null if the service is new.
std::shared_ptr<const mux::ServiceGuide> guide_in(const json::value& value, const mux::ServiceGuide* before) {
    const bool keeps_events = before != nullptr && part_at(value, "events").is_null();
    mux::ServiceGuide guide{
        keeps_events ? before->events : decode_event_list(text_at(value, "events")), {}, flag_at(value, "from_atsc")};
    for (const json::value& body : list_at(value, "now_next")) {
        guide.now_next.push_back(copy_of(bytes_of(http::from_base64(text_in(body)))));
    }
    return std::make_shared<mux::ServiceGuide>(std::move(guide));
}

}  // namespace

void GuideExchange::offer(const mux::NetworkGuides& own) {
    const std::scoped_lock lock{mutex_};
    auto old = std::exchange(offered_, {});
    for (const auto& [output, guides] : own) {
        for (const auto& [number, guide] : guides) {
            offered_.insert(old.extract({output, number}));
            if (Offered& offered = offered_[{output, number}]; offered.guide != guide) {
                const bool has_same_events = offered.guide && offered.guide->events == guide->events;
                ++revision_;
                offered = {guide, revision_, has_same_events ? offered.events_revision : revision_};
            }
        }
    }
}

/// It names every service, and gives the guides that are newer than the revision in the request.
std::string GuideExchange::answer(std::string_view request) const {
    const std::int64_t since = number_at(object_in(request), "since");
    std::unique_lock lock{mutex_};
    std::vector<std::pair<ServiceKey, Offered>> all{offered_.begin(), offered_.end()};
    std::int64_t reached = revision_;
    lock.unlock();
    std::ranges::sort(all, {}, [](const auto& each) { return each.second.events_revision; });
    json::array services;
    std::size_t size = 0;
    for (const auto& [key, offered] : all) {
        json::object service{{"output", key.first}, {"number", key.second}};
        const bool has_new_events = offered.events_revision > since;
        if (has_new_events && size > kLargestGuideAnswer) {
            reached = std::min(reached, offered.events_revision - 1);
        } else if (offered.revision > since) {
            service["from_atsc"] = offered.guide->is_from_atsc;
            service["now_next"] = array_of(offered.guide->now_next,
                                           [](const Bytes& body) { return json::value(http::base64(text_of(body))); });
            if (has_new_events) {
                service["events"] = encode_event_list(*offered.guide->events);
                size += offered.guide->events->bytes.size();
            }
        }
        services.push_back(std::move(service));
    }
    return json::serialize(json::object{{"revision", reached}, {"services", std::move(services)}});
}

void GuideExchange::fetch(const std::string& instance, const Ask& ask) {
    std::unique_lock lock{mutex_};
    Copy before = copies_[instance];
    lock.unlock();
    const json::value answer =
        object_in(ask(kRequest + json::serialize(json::object{{"since", before.revision}})).value_or(""));
    if (!part_at(answer, "services").is_array()) {
        return;
    }
    Copy next{number_at(answer, "revision")};
    for (const json::value& service : list_at(answer, "services")) {
        const std::string output = text_at(service, "output");
        const auto number = static_cast<std::uint16_t>(number_at(service, "number"));
        const auto known = before.guides[output][number];
        if (auto guide = part_at(service, "now_next").is_array() ? guide_in(service, known.get()) : known) {
            next.guides[output][number] = std::move(guide);
        }
    }
    lock.lock();
    copies_[instance] = std::move(next);
}

void GuideExchange::keep_only(const std::set<std::string>& instances) {
    const std::scoped_lock lock{mutex_};
    std::erase_if(copies_, [&](const auto& copy) { return !instances.contains(copy.first); });
}

mux::NetworkGuides GuideExchange::foreign() const {
    const std::scoped_lock lock{mutex_};
    mux::NetworkGuides all;
    for (const auto& [instance, copy] : copies_) {
        all.insert(copy.guides.begin(), copy.guides.end());
    }
    return all;
}

}  // namespace headroom::cluster
