#include "features/scrambling/mock_ecmg.hpp"
#include "features/scrambling/simulcrypt/ecmg_channel.hpp"
#include "features/scrambling/simulcrypt/emmg_session.hpp"
#include "features/scrambling/stage/emm_stream.hpp"
#include "fuzz/targets.hpp"

namespace headroom::fuzz {
namespace {

using scrambling::WireMessage;

constexpr std::uint32_t kFuzzedClient = 0x4AE10000;

Bytes joined(const std::vector<WireMessage>& messages) {
    Bytes bytes;
    for (const WireMessage& message : messages) {
        Writer{bytes}.bytes(message.encode());
    }
    return bytes;
}

/// Gives it the input in pieces, with time passing between them.
void in_pieces(ByteView input, const std::function<void(ByteView, Instant)>& take) {
    constexpr std::size_t kPiece = 7;
    for (std::size_t at = 0; at < input.size(); at += kPiece) {
        take(input.subspan(at, std::min(kPiece, input.size() - at)), Instant{std::chrono::milliseconds{at}});
    }
}

std::vector<Bytes> ecmg_seeds() {
    const auto of_stream = [](std::uint16_t type) { return WireMessage{type}.with(0x0E, 1).with(0x0F, 1); };
    return {joined({scrambling::MockEcmg{}.status().with(0x0E, 1), WireMessage{2}.with(0x0E, 1),
                    of_stream(0x103).with(0x19, 1).with(0x11, 1, 1), of_stream(0x102),
                    of_stream(0x202).with(0x12, 16).with_bytes(0x15, {0x80, 0x70, 2, 1, 2}),
                    of_stream(0x106).with(0x7000, 0x15), WireMessage{5}.with(0x7000, 2)})};
}

void fuzz_ecmg(ByteView input) {
    scrambling::EcmgChannel channel{kFuzzedClient, 3};
    const auto mailbox = std::make_shared<scrambling::EcmMailbox>(scrambling::EcmId{1}, std::chrono::seconds{10});
    mailbox->place({.period = 16, .key_size = 8, .access_criteria = {1}});
    in_pieces(input, [&](ByteView piece, Instant now) {
        if (!channel.is_open()) {
            channel.open(now);
        }
        channel.receive(piece, now);
        channel.serve({mailbox}, now);
        channel.take_output();
        if (const auto ecm = mailbox->take_ecm()) {
            if (ecm->timing.repetition <= Duration::zero()) {
                throw std::logic_error{"an ECM that cannot be repeated was taken"};
            }
            mailbox->place({.period = 17, .key_size = 16});
        }
    });
}

std::vector<Bytes> emmg_seeds() {
    const auto of_channel = [](std::uint16_t type) { return WireMessage{type}.with(1, kFuzzedClient, 4).with(3, 1); };
    const auto of_stream = [&](std::uint16_t type) { return of_channel(type).with(4, 1); };
    const auto session = [&](int format, const Bytes& datagram) {
        return joined({of_channel(0x11).with(2, format, 1), of_stream(0x111).with(8, 1).with(7, 0, 1),
                       of_stream(0x117).with(6, 50), of_stream(0x211).with(8, 1).with_bytes(5, datagram),
                       of_channel(0x12), of_stream(0x112), of_stream(0x114), of_channel(0x14)});
    };
    return {session(0, {0x82, 0x70, 2, 1, 2, 0x83, 0x70, 0}), session(1, copy_of(kNullPacket.bytes))};
}

/// What it takes is also put into packets.
void fuzz_emmg(ByteView input) {
    const scrambling::EmmClient client{kFuzzedClient, Pid{0x300}};
    scrambling::EmmAccounts accounts;
    scrambling::EmmAccount& account = accounts.try_emplace(client.id, Instant{}).first->second;
    account.configure(client);
    scrambling::EmmStream stream;
    stream.configure(client, account.queue());
    scrambling::EmmgSession session{accounts, Instant{}};
    mux::Batch batch;
    in_pieces(input, [&](ByteView piece, Instant now) {
        session.receive(piece, now);
        session.watch(now);
        session.take_output();
        batch.restart(now, now + std::chrono::milliseconds{1});
        batch.add_free_slot(now);
        stream.insert(batch);
    });
    for (std::size_t at = 0; at < std::min<std::size_t>(input.size(), 512); ++at) {
        if (const auto message = scrambling::Message::parse(input.subspan(at))) {
            session.receive_datagram(*message, batch.until);
        }
    }
}

}  // namespace

std::vector<Target> simulcrypt_targets() {
    return {{"ecmg", fuzz_ecmg, ecmg_seeds}, {"emmg", fuzz_emmg, emmg_seeds}};
}

}  // namespace headroom::fuzz
