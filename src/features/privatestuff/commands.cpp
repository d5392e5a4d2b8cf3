#include "cli/commands.hpp"

#include <cstdint>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "base/json/json.hpp"
#include "base/result.hpp"
#include "base/text/units.hpp"
#include "cli/command.hpp"
#include "cli/daemon_client.hpp"
#include "cli/reception.hpp"
#include "cli/table.hpp"
#include "cli/terminal.hpp"
#include "features/privatestuff/files/rotations.hpp"
#include "features/privatestuff/private_data.hpp"
#include "headroom/packet.hpp"
#include "headroom/privatestuff.hpp"

namespace headroom::privatestuff {

namespace {

Result<std::size_t> rotation_size(const std::vector<std::string>& paths) {
    RotationReader reader{{paths.begin(), paths.end()}};
    reader.look();
    if (!reader.error().empty()) {
        return Failure{"--files: " + reader.error()};
    }
    return reader.records()->bytes.size();
}

struct ReceivePrivateArguments : cli::ReceiveArguments {
    std::string tag;
};

int receive_private(const ReceivePrivateArguments& arguments) {
    auto reception = cli::Reception::open(arguments);
    const auto tag = arguments.tag.empty() ? std::int64_t{kPrivateTag} : parse_number(arguments.tag);
    if (!reception || !tag || *tag > 0xFF) {
        return cli::complain(reception ? "--tag: it is a number up to 0xFF" : reception.error(), cli::kBadUsage);
    }
    PrivateReceiver receiver{static_cast<std::uint8_t>(*tag)};
    // No index says how many files there are, so it goes on until it has had each of them once more.
    std::uint64_t records = 0;
    std::uint64_t enough_repeats = 1;
    const PrivateReceiver::Handler keep = [&](const PrivateReceiver::File& file) {
        reception->write(file.name, file.content);
        records += file.kind == PrivateKind::file ? file.content.size() / 1024 + 1 : 0;
        enough_repeats = receiver.repeats() + records + 1;
    };
    const auto is_complete = [&] { return receiver.repeats() >= enough_repeats && receiver.unfinished().empty(); };
    if (const auto failure =
            reception->listen([&](const Packet& packet) { receiver.push(packet, keep); }, is_complete)) {
        return cli::complain(failure->message, cli::kFailed);
    }
    if (const auto unfinished = receiver.unfinished(); !unfinished.empty()) {
        reception->fail("not all has come: part of " + cli::say_missing(unfinished));
    } else if (!reception->has_written()) {
        reception->fail(fmt::format("no privatestuff with the tag 0x{:02X} was found", *tag));
    }
    return reception->finish();
}

std::string show_message(const json::value& reply) {
    return fmt::format("{} is on its way, on {} of the outputs.\n", cli::cell(reply, "name"),
                       reply.at("outputs").as_array().size());
}

struct MessageArguments {
    std::string text;
    std::string name;
    std::string output;
    std::string service;
};

cli::ApiRequest message_request(const MessageArguments& typed) {
    json::object fields = cli::all_given({{"text", typed.text}, {"name", typed.name}, {"output", typed.output}});
    if (const auto service = parse_number(typed.service)) {
        fields["service"] = *service;
    }
    return {"POST", "messages", show_message, fields};
}

}  // namespace

void add_commands(cli::Commands& commands) {
    auto& files = commands.top.keep<std::vector<std::string>>();
    commands.analyze.add_option("--files", files, "Work out the rotation of privatestuff for this file or folder")
        .one_at_a_time();
    commands.rotation_bytes = [&files, usual = commands.rotation_bytes] {
        return files.empty() ? usual() : rotation_size(files);
    };

    auto& received = commands.top.keep<ReceivePrivateArguments>();
    cli::Command receive = commands.receive.add_verb("private", "Write the files and messages of its privatestuff",
                                                     "headroom receive private multiplex.ts --out files");
    receive.add_option("--pid", received.pid, "Only this PID");
    receive.add_option("--tag", received.tag, "The tag of the fragments: by default 0xF5");
    cli::add_receive_options(receive, received);
    receive.runs([&] { return receive_private(received); });

    auto& typed = commands.top.keep<MessageArguments>();
    cli::Command message =
        commands.ctl.add_verb("messages", "Send a message as privatestuff, ahead of the files",
                              "headroom ctl messages 'The match has gone to extra time' --name news.txt --service 7");
    message.add_option("TEXT", typed.text, "What it says").required();
    message.add_option("--name", typed.name, "Its name: by default a new one");
    message.add_option("--output", typed.output, "Only on this output");
    message.add_option("--service", typed.service, "Only in this service").within(1, 65535);
    commands.ask(message, [&] { return message_request(typed); });
}

}  // namespace headroom::privatestuff
