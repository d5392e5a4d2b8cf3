#include "features/privatestuff/stage/private_data_queue.hpp"

#include <cmath>

#include "core/stage/stuffing_estimator.hpp"
#include "features/privatestuff/files/records.hpp"

namespace headroom::privatestuff {

void PrivateDataQueue::set_files(std::shared_ptr<const Records> files) {
    edition_ += files != files_ ? 1 : 0;
    files_ = std::move(files);
}

void PrivateDataQueue::add_messages(const std::vector<std::shared_ptr<const Message>>& messages,
                                    const std::string& output, std::optional<std::uint16_t> service) {
    for (const auto& message : messages) {
        const bool is_for_another = service && message->service && service != message->service;
        if (message->serial > last_serial_ && !is_for_another && std::ranges::count(message->outputs, output) > 0) {
            // On a slow PID, an older one of its name would come after it.
            std::erase_if(messages_, [&](const Waiting& old) {
                return old.message->name == message->name &&
                       (!message->service || message->service == old.message->service);
            });
            messages_.push_back({message});
        }
        last_serial_ = std::max(last_serial_, message->serial);
    }
}

void PrivateDataQueue::expire(Instant now) {
    for (; !messages_.empty() && now - messages_.front().message->posted > Message::kLife; messages_.pop_front()) {
        dropped_ += messages_.front().has_gone ? 0 : 1;
    }
}

PrivateDataQueue::Waiting* PrivateDataQueue::message_for(Round& round) {
    if (round.message > last_serial_) {
        return nullptr;
    }
    auto next = std::ranges::lower_bound(messages_, round.message, {},
                                         [](const Waiting& each) { return each.message->serial; });
    next = std::find_if(next, messages_.end(), [&](const Waiting& each) {
        return each.message->service.value_or(round.service) == round.service;
    });
    const std::uint64_t serial = next == messages_.end() ? last_serial_ + 1 : next->message->serial;
    if (std::exchange(round.message, serial) != serial) {
        round.message_record = round.message_sent = 0;
    }
    return next == messages_.end() ? nullptr : &*next;
}

bool PrivateDataQueue::has_record(Round& round) {
    // A record of a file that has changed would put the old one back in a receiver.
    if (std::exchange(round.pmt_version, edition_) != edition_ && !round.record.empty() &&
        !(files_ && std::ranges::binary_search(files_->crcs, crc_of_record(round.record)))) {
        round.sent = round.record.size();
    }
    if (round.sent == round.record.size() && rotation_bytes() > 0) {
        // Services start far apart, for a receiver that reads them all.
        const double start =
            std::fmod(static_cast<double>(next_records_.size()) * 0.618, 1) * static_cast<double>(files_->ends.size());
        std::size_t& next = next_records_.try_emplace(round.service, static_cast<std::size_t>(start)).first->second;
        next %= files_->ends.size();
        const ByteView record = (*files_)[next++];
        round.record.assign(record.begin(), record.end());
        round.sent = 0;
    }
    return round.sent < round.record.size();
}

std::size_t PrivateDataQueue::fill(Round& round, std::uint8_t tag, std::span<std::uint8_t> room) {
    std::size_t size = 0;
    const auto add_fragment = [&](ByteView record, std::size_t& sent) {
        const ByteView part =
            record.subspan(sent, std::min(record.size() - sent, room.size() - size - mux::kFragmentHeader));
        room[size++] = tag;
        room[size++] = static_cast<std::uint8_t>(part.size() + 1);
        room[size++] = static_cast<std::uint8_t>((sent == 0 ? 0x80U : 0U) | (round.sequence++ & 0x7FU));
        std::copy(part.begin(), part.end(), &room[size]);
        size += part.size();
        return (sent += part.size()) == record.size();
    };
    while (room.size() - size > mux::kFragmentHeader) {
        if (Waiting* waiting = message_for(round)) {
            round.sent =
                round.sent < round.record.size() ? 0 : round.sent;  // The record that it interrupts starts again.
            const Records& records = waiting->message->records;
            if (add_fragment(records[round.message_record], round.message_sent)) {
                round.message_sent = 0;
                round.message_record = (round.message_record + 1) % records.ends.size();
                round.message += round.message_record == 0 ? 1 : 0;
                waiting->has_gone = waiting->has_gone || round.message_record == 0;
            }
        } else if (has_record(round)) {
            add_fragment(round.record, round.sent);
        } else {
            break;
        }
    }
    return size;
}

}  // namespace headroom::privatestuff
