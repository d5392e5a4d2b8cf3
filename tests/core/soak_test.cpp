#include <malloc.h>

#include "features/carousel/stage/carousel_content.hpp"
#include "support/expect.hpp"
#include "support/rig.hpp"

namespace headroom::test {
namespace {

std::string soak_lineup(int pmt_version) {
    return R"(
        carousels: {portal: {}}
        inputs:
          calm: udp://239.1.1.1:5000
          shaky: udp://239.1.1.2:5000
          spare: udp://239.1.1.3:5000
        alert: {input: spare, except: [1]}
        outputs:
          out:
            url: out.ts
            bitrate: 400k
            standard: mpeg
            stages: {carousel: {carousels: portal, bitrate: 40k}}
            services:
              - {input: calm, program: 1, number: 1}
              - {input: shaky, program: 1, number: 2, backup: spare}
        )" +
           std::string{pmt_version % 2 == 0 ? "" : "      - {input: spare, program: 1, number: 3}"};
}

/// An event that starts ten minutes into that hour.
std::shared_ptr<const mux::StageData> soak_event(int hour) {
    const Bytes page(2000, static_cast<std::uint8_t>(hour));
    carousel::Event event{.id = static_cast<std::uint32_t>(hour + 1),
                          .pages = {std::make_shared<carousel::Page>(carousel::Page{"http://a/", page, crc32(page)})}};
    event.settings.start = std::chrono::sys_days{std::chrono::year{2027} / 1 / 1} + 1h * hour + 10min;
    event.settings.duration = 5min;
    const auto stage_data = std::make_shared<mux::StageData>();
    stage_data->edit<carousel::CarouselMail>().carousels["portal"] = std::make_shared<carousel::CarouselContent>(
        carousel::CarouselContent{.name = "portal", .events = {std::make_shared<carousel::Event>(event)}});
    return stage_data;
}

TEST(SoakForDays, OfDriftWrapsFailoversEventsAndReloadsLeavesAHealthyServiceAlone) {
    const char* wanted = std::getenv("HEADROOM_SOAK_DAYS");
    const int hours = wanted != nullptr ? 24 * std::stoi(wanted) : 24;
    Rig rig{soak_lineup(0), {}, {.monitored = true}};
    for (const std::size_t at : {0, 1, 2}) {
        Link& link = rig.link(at);
        link.encoder.bitrate = [](Duration time) { return time < 1s ? 100e3 : 40e3; };
        link.encoder.programs[0].components.pop_back();
        link.encoder.pcr_interval = 100ms;
        link.encoder.table_interval = 20s;
        link.encoder.first_pcr = Pcr{-1h * (at + 1)};
        link.ppm = 25.0 - 25.0 * static_cast<double>(at);
        link.jitter = 20ms;
    }
    std::size_t settled = 0;
    for (int hour = 0; hour < hours; ++hour) {
        rig.reload(soak_lineup(hour));
        rig.engine().update_data(soak_event(hour));
        rig.run(20min, 100ms);
        rig.link(1).down_until = rig.now() + 1min;
        rig.run(20min, 100ms);
        rig.engine().set_alert(rig.now() + 1min, rig.now());
        rig.run(20min, 100ms);
        rig.engine().take_events();  // As a worker does.
        settled = hour + 1 == hours / 2 ? ::mallinfo2().uordblks : settled;
    }
    const Seen& video = rig.viewer().on(kVideo);
    EXPECT_TRUE(on_time(video, 100)) << "that is max_delay, and a slot lasts 3.8 ms";
    EXPECT_TRUE(within(video.pcr_interval_ms, 0, 40));
    EXPECT_EQ(video.discontinuities, 0U);
    EXPECT_LT(rig.viewer().worst_pcr_error_ns(kVideo).value(), 500);
    EXPECT_GT(video.last_time, rig.now() - 1s);
    EXPECT_GE(rig.status().outputs[0].services.at(1).switches, 2U * hours);
    // Each of the first 256 events adds 2 kB for its PID.
    EXPECT_LT(::mallinfo2().uordblks, settled + 100'000);
    std::cout << "The heap has " << settled << " bytes halfway, and " << ::mallinfo2().uordblks << " at the end\n";
}

}  // namespace

}  // namespace headroom::test
