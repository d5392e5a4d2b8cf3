#include "cli/commands.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "base/json/json.hpp"
#include "base/text/units.hpp"
#include "cli/command.hpp"
#include "cli/daemon_client.hpp"
#include "cli/reception.hpp"
#include "cli/table.hpp"
#include "cli/terminal.hpp"
#include "features/assets/assets.hpp"
#include "features/assets/library/receiver.hpp"
#include "headroom/packet.hpp"

namespace headroom::assets {

namespace {

using ReceivedCarousel = CarouselReceiver::Reception;

constexpr std::size_t kMostRawPackets = (256U << 20U) / kPacketSize;

void write_carousels(const std::vector<ReceivedCarousel>& carousels, cli::Reception& reception) {
    std::map<std::string, const Bytes*> written;
    const auto clashes = [&](const auto& file) {
        return written.contains(file.first) && *written.at(file.first) != file.second;
    };
    for (const ReceivedCarousel& carousel : carousels) {
        std::string prefix;
        if (std::ranges::any_of(carousel.tree.files, clashes)) {
            prefix = format_pid(carousel.pid) + "/";
            cli::complain("warning: another carousel has files of the same names, so this one's are in " + prefix,
                          cli::kDone);
        }
        for (const std::string& folder : carousel.tree.folders) {
            reception.write(prefix + folder, std::nullopt);
        }
        for (const auto& [path, bytes] : carousel.tree.files) {
            reception.write(prefix + path, bytes);
            written[prefix + path] = &bytes;
        }
        if (!carousel.missing.empty()) {
            reception.fail(fmt::format("the carousel on PID {} is not whole: {}", format_pid(carousel.pid),
                                       cli::say_missing(carousel.missing)));
        }
    }
}

int receive_assets(const cli::ReceiveArguments& arguments) {
    auto reception = cli::Reception::open(arguments);
    if (!reception) {
        return cli::complain(reception.error(), cli::kBadUsage);
    }
    CarouselReceiver receiver;
    std::vector<Packet> raw;
    const auto take = [&](const Packet& packet) {
        receiver.push(packet);
        if (reception->pid() && raw.size() < kMostRawPackets) {
            raw.push_back(packet);
        }
    };
    if (const auto failure = reception->listen(take, [&] { return receiver.complete(); })) {
        return cli::complain(failure->message, cli::kFailed);
    }
    if (const std::vector<ReceivedCarousel> carousels = receiver.receptions(); !carousels.empty()) {
        write_carousels(carousels, *reception);
    } else if (!raw.empty()) {
        reception->write(format_pid(*reception->pid()) + ".ts", bytes_of(raw));
    } else {
        reception->fail(reception->pid() ? "no packet came on that PID"
                                         : "no object carousel was found; --pid takes a sub-stream of another kind");
    }
    return reception->finish();
}

std::string show_assets(const json::value& reply) {
    cli::Table assets{"ASSET", "STATE", "FILES", "PACKETS", "UPDATED", "SOURCE", "ERROR"};
    for (const json::value& asset : cli::entries_in(reply, "assets")) {
        assets.add({cli::cell(asset, "name"), cli::cell(asset, "state"), cli::cell(asset, "files"),
                    cli::cell(asset, "packets"), cli::cell(asset, "updated"), cli::cell(asset, "source"),
                    cli::cell(asset, "error")});
    }
    return cli::or_else(assets.text(), "No assets.\n");
}

struct UploadArguments {
    std::string name;
    std::string file;
};

Result<cli::ApiRequest> upload_request(const UploadArguments& typed) {
    auto bytes = cli::read_upload(typed.file);
    if (!bytes) {
        return bytes.failure();
    }
    return cli::ApiRequest{"PUT",
                           "assets" + cli::segment(typed.name),
                           show_assets,
                           {},
                           std::move(*bytes),
                           {"Content-Type: application/octet-stream"}};
}

}  // namespace

void add_commands(cli::Commands& commands) {
    auto& received = commands.top.keep<cli::ReceiveArguments>();
    cli::Command receive = commands.receive.add_verb("assets", "Write the files of its object carousels",
                                                     "headroom receive assets multiplex.ts --out files\n  headroom "
                                                     "receive assets udp://239.10.0.23:5000 --pid 0x1E00 --out files");
    receive.add_option("--pid", received.pid, "Only this PID; if it holds no carousel, its packets are written");
    cli::add_receive_options(receive, received);
    receive.runs([&] { return receive_assets(received); });

    auto& typed = commands.top.keep<UploadArguments>();
    cli::Command list = commands.ctl.add_verb("assets", "Show, upload or remove assets",
                                              "headroom ctl assets\n  headroom ctl assets put shop shop.tar");
    commands.ask(list, [] { return cli::ApiRequest{"GET", "assets", show_assets}; });

    cli::Command put = list.add_verb("put", "Upload one, in place of the lineup's if that has the name",
                                     "tar -C shop -c . | headroom ctl assets put shop -");
    put.add_option("NAME", typed.name, "The asset").required();
    put.add_option("FILE", typed.file, "A tar or zip archive, a transport stream, or - for standard input").required();
    commands.ask(put, [&] { return upload_request(typed); });

    cli::Command remove = list.add_verb("remove", "Remove an upload", "headroom ctl assets remove shop");
    remove.add_option("NAME", typed.name, "The asset").required();
    commands.ask(remove, [&] { return cli::ApiRequest{"DELETE", "assets" + cli::segment(typed.name), show_assets}; });
}

}  // namespace headroom::assets
