#include "base/io/clock.hpp"
#include "base/log.hpp"
#include "core/engine/engine.hpp"
#include "runtime/alarm_log.hpp"
#include "runtime/run.hpp"
#include "runtime/simulated_ingest.hpp"
#include "transports/file/bulk_writer.hpp"

namespace headroom::runtime {
namespace {

constexpr Duration kStep = std::chrono::milliseconds{20};

/// Where no step decides anything, as it does for a multiplex, a failover or a timed event, longer ones cost less.
constexpr Duration kLongStep = std::chrono::milliseconds{200};
constexpr std::int64_t kLongStepPackets = 500;

bool only_passes_through(const lineup::Lineup& lineup) {
    const auto has_timed_stage = [](const lineup::Output& output) {
        return std::ranges::any_of(output.stages, &lineup::Stage::is_timed);
    };
    return std::ranges::none_of(lineup.outputs, has_timed_stage) &&
           std::ranges::none_of(lineup.outputs,
                                [](const lineup::Output& output) { return output.passthrough.empty(); }) &&
           std::ranges::all_of(lineup.inputs, [](const lineup::Input& input) { return input.addresses().size() == 1; });
}

class OfflineRun {
public:
    OfflineRun(const lineup::Lineup& lineup, const RunOptions& options)
        : options_{&options},
          mutes_{lineup.mutes},
          takes_long_steps_{only_passes_through(lineup) && !options.on_batch},
          engine_{{Instant{}, options.start_time.value_or(io::wall_time())},
                  {.offline = true, .monitored = options.monitored}} {
        engine_.update_data(options.stage_data);
        engine_.configure(lineup, {}, now_);
        for (const auto& input : engine_.inputs()) {
            for (const auto& source_receiver : input->source_receivers()) {
                ingests_.emplace_back(*source_receiver, scratch_);
            }
        }
    }

    RunOutcome run() {
        // Inputs are opened first, so that a job with nothing to read overwrites nothing.
        read(Instant{}, Instant{});
        const auto has_failed = [](const SimulatedIngest& ingest) { return !ingest.error().empty(); };
        if (ingests_.empty() || !std::ranges::all_of(ingests_, has_failed)) {
            open_outputs();
            multiplex();
        }
        engine_.review(now_);
        log_alarms();
        for (const SimulatedIngest& ingest : ingests_) {
            if (has_failed(ingest)) {
                errors_.push_back(ingest.error());
            }
        }
        return {engine_.status(now_), errors_};
    }

private:
    struct Sink {
        std::size_t place;  // Among its output's addresses.
        transports::BulkWriter writer;
    };
    struct OutputBinding {
        engine::Output* output;
        std::vector<Sink> sinks;
    };

    void open_outputs() {
        for (const auto& output : engine_.outputs()) {
            OutputBinding& binding = output_bindings_.emplace_back(OutputBinding{output.get()});
            for (std::size_t place = 0; place < output->config().addresses.size(); ++place) {
                open_sink(binding, place);
            }
        }
    }

    void open_sink(OutputBinding& binding, std::size_t place) {
        const lineup::Output& config = binding.output->config();
        const Address& address = config.addresses[place];
        if (address.is_network()) {
            return log_warning("output " + config.name + ": nothing is sent to " + address.text + " offline");
        }
        auto sink = transports::StreamSink::open(address, transports::StreamSink::Mode::replace, options_->cancelled);
        if (const auto failure = sink ? sink->set_bitrate(config.bitrate) : Failure{sink.error()}) {
            return fail(binding, place, *failure);
        }
        binding.sinks.push_back({place, transports::BulkWriter{std::move(*sink)}});
    }

    void multiplex() {
        const Instant end = options_->duration ? Instant{*options_->duration} : kNever;
        Duration step = kStep;
        while (now_ < end && !engine_.finished() && !options_->cancelled() && (errors_.empty() || has_sinks())) {
            const Instant until = std::min(now_ + step, end);
            std::int64_t most_packets = 1;
            read(now_, until);
            engine_.tick(now_);
            for (OutputBinding& binding : output_bindings_) {
                if (!binding.output->finished()) {
                    const mux::Batch& batch = binding.output->advance(until);
                    if (options_->on_batch && !options_->on_batch(batch)) {
                        return;
                    }
                    most_packets = std::max(most_packets, std::ssize(batch.packets));
                    const ByteView bytes = bytes_of(batch.packets);
                    write(binding,
                          [&](transports::BulkWriter& sink) { return sink.write(bytes, options_->cancelled); });
                }
            }
            now_ = until;
            step = takes_long_steps_ ? std::clamp(step * kLongStepPackets / most_packets, kStep, kLongStep) : kStep;
            if (!log_alarms()) {
                return;
            }
            options_->on_progress(share_done());
        }
        for (OutputBinding& binding : output_bindings_) {
            write(binding, [&](transports::BulkWriter& sink) { return sink.finish(options_->cancelled); });
        }
    }

    /// False if the run is to stop.
    bool log_alarms() {
        auto events = engine_.take_events();
        std::erase_if(events.alarms,
                      [&](const auto& alarm) { return is_muted(mutes_, alarm.kind.name, alarm.subject); });
        if (options_->on_alarm) {
            return std::ranges::all_of(events.alarms, options_->on_alarm);
        }
        std::ranges::for_each(events.alarms, log_alarm);
        return true;
    }

    void read(Instant now, Instant until) {
        for (SimulatedIngest& ingest : ingests_) {
            ingest.read(now, until, options_->cancelled);
        }
    }

    template <typename Write>
    void write(OutputBinding& binding, const Write& write_to) {
        std::erase_if(binding.sinks, [&](Sink& sink) {
            const auto failure = write_to(sink.writer);
            if (failure && !options_->cancelled()) {
                fail(binding, sink.place, *failure);
            }
            return failure.has_value();
        });
    }

    void fail(OutputBinding& binding, std::size_t place, const Failure& failure) {
        binding.output->sends().set_error(place, failure.message);
        errors_.push_back(failure.message);
    }

    bool has_sinks() const {
        return std::ranges::any_of(output_bindings_,
                                   [](const OutputBinding& binding) { return !binding.sinks.empty(); });
    }

    /// The run ends with its duration or with its slowest input, whichever is first.
    double share_done() const {
        double slowest = ingests_.empty() ? 0 : 1;
        for (const SimulatedIngest& ingest : ingests_) {
            slowest = std::min(slowest, ingest.share_done());
        }
        return std::max(slowest,
                        options_->duration ? to_seconds(now_ - Instant{}) / to_seconds(*options_->duration) : 0);
    }

    const RunOptions* options_;
    std::vector<lineup::Mute> mutes_;
    bool takes_long_steps_;
    engine::Engine engine_;
    transports::ReadResult scratch_;
    std::vector<SimulatedIngest> ingests_;
    std::vector<OutputBinding> output_bindings_;
    Instant now_;
    std::vector<std::string> errors_;
};

}  // namespace

std::string offline_objection(const lineup::Lineup& lineup, const RunOptions& options) {
    for (const lineup::Input& input : lineup.inputs) {
        for (const Address& address : input.addresses()) {
            if (address.is_network()) {
                return "input '" + input.name + "' is on the network, and --offline reads only files and pipes";
            }
            if (address.loop && !options.duration) {
                return "input '" + input.name + "' loops for ever, so --offline needs --duration";
            }
        }
    }
    return lineup.inputs.empty() && !options.duration ? "the lineup has no input, so --offline needs --duration" : "";
}

RunOutcome run_offline(const lineup::Lineup& lineup, const RunOptions& options) {
    return OfflineRun{lineup, options}.run();
}

}  // namespace headroom::runtime
