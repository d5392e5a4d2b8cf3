#include "features/wall/sampler.hpp"

#include "base/io/clock.hpp"
#include "daemon/daemon_parts.hpp"
#include "runtime/worker.hpp"

namespace headroom::wall {
namespace {

using namespace std::chrono_literals;

constexpr Duration kSampleInterval = 3s;
constexpr Duration kWatchedFor = 10s;
constexpr Duration kPassInterval = 30ms;
/// A capture waits this long for a random access point.
constexpr Duration kLongestCapture = 11s;
constexpr Duration kLongestWaitForSound = 1500ms;
/// So the work of a large wall is spread over time.
constexpr std::size_t kMostStartsOfAPass = 4;

std::string why_no_picture(const Capture& capture, bool has_input) {
    return !has_input               ? "another node has its input"
           : !capture.is_listed()   ? "its input does not have it"
           : !capture.has_video()   ? "it has no video"
           : capture.is_scrambled() ? "it arrives scrambled"
           : capture.is_done()      ? "its video cannot be decoded here"
                                    : "no intra picture comes";
}

}  // namespace

const Thumbnail& Sampler::watch(const Programme& programme) {
    Watched& watched = watched_[programme];
    watched.asked_at = io::now();
    return watched.thumbnail;
}

bool Sampler::advance(Watched& watched, Instant now) {
    const std::shared_ptr<Job> job = watched.job;
    const std::scoped_lock lock{job->mutex};
    if (!watched.pictured_at && job->capture.waits_only_for_sound()) {
        watched.pictured_at = now;
    }
    const Instant deadline = watched.pictured_at ? *watched.pictured_at + kLongestWaitForSound
                                                 : watched.begun_at + (job->capture.is_listed() ? kLongestCapture : 1s);
    if (job->result) {
        watched.thumbnail.update(std::move(job->result->first), std::move(job->result->second),
                                 std::exchange(watched.pictured_at, std::nullopt).value_or(now));
        watched.job.reset();
    } else if (!job->is_queued && (job->capture.is_done() || now > deadline)) {
        job->is_queued = true;
        const std::scoped_lock queue_lock{queue_mutex_};
        queue_.push_back(job);
        decoding_->wake();
    }
    return !job->is_queued;
}

void Sampler::tick(control::Moment moment) {
    const Instant now = moment.steady;
    if ((watched_.empty() && !decoding_) || now < next_pass_) {
        return;
    }
    next_pass_ = now + kPassInterval;
    std::erase_if(watched_, [now](const auto& entry) { return now - entry.second.asked_at > kWatchedFor; });
    if (watched_.empty()) {
        if (!is_decoding_) {  // The control thread never waits for the decoder.
            decoding_.reset();
            decoder_.rest();
        }
        return;
    }
    if (!decoding_) {
        decoding_.emplace("thumbnails", 1s, [this] { decode_queued(); });
    }
    std::vector<std::shared_ptr<Job>> reading;
    for (auto& [programme, watched] : watched_) {
        if (watched.job && advance(watched, now)) {
            reading.push_back(watched.job);
        }
    }
    for (std::size_t starts = 0; starts < kMostStartsOfAPass; ++starts) {
        auto& [programme, oldest] = *std::ranges::min_element(
            watched_, {}, [](const auto& entry) { return entry.second.job ? kNever : entry.second.begun_at; });
        if (oldest.job || now - oldest.begun_at < kSampleInterval) {
            break;
        }
        oldest.begun_at = now;
        oldest.job = reading.emplace_back(std::make_shared<Job>(programme));
    }
    if (!reading.empty() && pass_.expired()) {
        read_on_workers(reading);
    }
}

void Sampler::read_on_workers(const std::vector<std::shared_ptr<Job>>& jobs) {
    const auto by_input = std::make_shared<std::multimap<std::string, std::shared_ptr<Job>>>();
    for (const auto& job : jobs) {
        by_input->emplace(job->programme.first, job);
    }
    pass_ = by_input;
    runtime::WorkerPool& pool = *context_.daemon->worker_pool;
    for (std::size_t place = 0; place < pool.size(); ++place) {
        pool.worker(place).post([by_input](runtime::LiveDriver& driver) {
            for (const auto& input : driver.engine().inputs()) {
                for (auto [entry, end] = by_input->equal_range(input->config().name); entry != end; ++entry) {
                    Job& job = *entry->second;
                    // A worker never waits for another thread. It reads these packets at the next pass instead.
                    if (const std::unique_lock lock{job.mutex, std::try_to_lock}; lock && !job.is_queued) {
                        job.has_input = true;
                        job.capture.read(input->feed());
                    }
                }
            }
        });
    }
}

void Sampler::decode_queued() {
    is_decoding_ = true;
    std::unique_lock queue_lock{queue_mutex_};
    const auto queued = std::exchange(queue_, {});
    queue_lock.unlock();
    for (const std::weak_ptr<Job>& each : queued) {
        const std::shared_ptr<Job> job = each.lock();
        if (!job) {
            continue;
        }
        std::unique_lock lock{job->mutex};
        Thumbnail::Findings findings{job->capture.is_scrambled(), why_no_picture(job->capture, job->has_input),
                                     job->capture.misses_sound()};
        const Sample sample = job->capture.take_sample();
        lock.unlock();
        auto look = sample.picture.bytes.empty() && sample.sound.bytes.empty() ? Look{} : decoder_.decode(sample);
        findings.why_no_picture = look ? findings.why_no_picture : look.error();
        lock.lock();
        job->result.emplace(look ? std::move(*look) : Look{}, std::move(findings));
    }
    is_decoding_ = false;
}

}  // namespace headroom::wall
