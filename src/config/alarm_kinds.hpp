#pragma once

#include <array>
#include <string_view>

/// The alarms of the core. They are here and not in the monitor, since a lineup names those that it mutes.
namespace headroom::monitor {

enum class Severity { warning, major, critical };

constexpr std::string_view name_of(Severity severity) {
    return std::array{"warning", "major", "critical"}[static_cast<std::size_t>(severity)];
}

/// The names are a contract; docs/reference/alarms.md explains each.
struct AlarmKind {
    std::string_view name;
    Severity severity;
};

inline constexpr AlarmKind kInputLost{"input_lost", Severity::critical};
inline constexpr AlarmKind kInputDamaged{"input_damaged", Severity::major};
inline constexpr AlarmKind kDownloadFailing{"download_failing", Severity::warning};
inline constexpr AlarmKind kInputOverrun{"input_overrun", Severity::major};
inline constexpr AlarmKind kInputDelayed{"input_delayed", Severity::warning};
inline constexpr AlarmKind kClockRelocked{"clock_relocked", Severity::warning};
inline constexpr AlarmKind kServiceMissing{"service_missing", Severity::major};
inline constexpr AlarmKind kServiceDark{"service_dark", Severity::critical};
inline constexpr AlarmKind kServiceShed{"service_shed", Severity::critical};
inline constexpr AlarmKind kServiceOverRate{"service_over_rate", Severity::warning};
inline constexpr AlarmKind kFramesLate{"frames_late", Severity::major};
inline constexpr AlarmKind kDataStarved{"data_starved", Severity::major};
inline constexpr AlarmKind kOutputFailed{"output_failed", Severity::critical};
inline constexpr AlarmKind kLinkCongested{"link_congested", Severity::major};
inline constexpr AlarmKind kOutputStalled{"output_stalled", Severity::major};
inline constexpr AlarmKind kInputOnBackup{"input_on_backup", Severity::major};
inline constexpr AlarmKind kBackupFailed{"backup_failed", Severity::warning};
inline constexpr AlarmKind kPidLayoutChanged{"pid_layout_changed", Severity::warning};
inline constexpr AlarmKind kTablesUnstable{"tables_unstable", Severity::major};
inline constexpr AlarmKind kPriority1{"tr_101_290_priority_1", Severity::major};
inline constexpr AlarmKind kPriority2{"tr_101_290_priority_2", Severity::warning};
inline constexpr AlarmKind kServiceOnBackup{"service_on_backup", Severity::major};
inline constexpr AlarmKind kServiceOnSlate{"service_on_slate", Severity::critical};
inline constexpr AlarmKind kUnexpectedlyClear{"unexpectedly_clear", Severity::major};
inline constexpr AlarmKind kUnexpectedlyScrambled{"unexpectedly_scrambled", Severity::major};
inline constexpr AlarmKind kAlertActive{"alert_active", Severity::warning};
inline constexpr AlarmKind kAlertFailed{"alert_failed", Severity::critical};
inline constexpr AlarmKind kLineupRejected{"lineup_rejected", Severity::major};
inline constexpr AlarmKind kStoreFailed{"store_failed", Severity::major};
inline constexpr AlarmKind kWebhookFailed{"webhook_failed", Severity::warning};

inline constexpr AlarmKind kStageOff{"stage_off", Severity::major};

inline constexpr AlarmKind kPathLost{"path_lost", Severity::major};
inline constexpr AlarmKind kPathsDiffer{"paths_differ", Severity::major};
inline constexpr AlarmKind kPathsSkewed{"paths_skewed", Severity::major};
inline constexpr AlarmKind kFecMissing{"fec_missing", Severity::warning};
inline constexpr AlarmKind kFecMismatch{"fec_mismatch", Severity::major};
inline constexpr AlarmKind kFecLate{"fec_late", Severity::warning};

inline constexpr std::array kCoreAlarms{kInputLost,      kInputDamaged,      kInputOverrun,
                                        kInputDelayed,   kClockRelocked,     kServiceMissing,
                                        kServiceShed,    kServiceOverRate,   kFramesLate,
                                        kDataStarved,    kOutputFailed,      kOutputStalled,
                                        kInputOnBackup,  kBackupFailed,      kPidLayoutChanged,
                                        kPriority1,      kPriority2,         kServiceOnBackup,
                                        kServiceOnSlate, kUnexpectedlyClear, kUnexpectedlyScrambled,
                                        kAlertActive,    kAlertFailed,       kLineupRejected,
                                        kStoreFailed,    kWebhookFailed,     kStageOff,
                                        kPathLost,       kPathsDiffer,       kPathsSkewed,
                                        kFecMissing,     kFecMismatch,       kFecLate,
                                        kServiceDark,    kLinkCongested,     kTablesUnstable,
                                        kDownloadFailing};

}  // namespace headroom::monitor
