#include "cli/command.hpp"

#include <cstdint>

#include <CLI/CLI.hpp>

#include "cli/terminal.hpp"

namespace headroom::cli {

Option Option::required() {
    return Option{option_->required()};
}

Option Option::within(int least, int most) {
    return Option{option_->check(CLI::Range(least, most))};
}

Option Option::one_of(const std::vector<std::string>& words) {
    return Option{option_->check(CLI::IsMember(words))};
}

Option Option::needs(Option other) {
    return Option{option_->needs(other.option_)};
}

Option Option::excludes(Option other) {
    return Option{option_->excludes(other.option_)};
}

Option Option::one_at_a_time() {
    return Option{option_->allow_extra_args(false)};
}

Option Option::split_at_commas() {
    return Option{option_->delimiter(',')};
}

Command Command::add_command(const std::string& name, const std::string& about) {
    return {*line_, *app_->add_subcommand(name, about)};
}

Command Command::add_verb(const std::string& name, const std::string& about, const std::string& examples) {
    Command verb = add_command(name, about);
    verb.set_footer("Examples:\n  " + examples);
    return verb;
}

void Command::set_footer(const std::string& text) {
    app_->footer(text);
}

Command Command::needs_verb() {
    app_->require_subcommand(1);
    return *this;
}

Command Command::hide() {
    app_->group("");
    return *this;
}

template <typename T>
Option Command::add_option(const std::string& name, T& value, const std::string& about) {
    return Option{app_->add_option(name, value, about)};
}

template Option Command::add_option(const std::string&, std::string&, const std::string&);
template Option Command::add_option(const std::string&, std::vector<std::string>&, const std::string&);
template Option Command::add_option(const std::string&, int&, const std::string&);
template Option Command::add_option(const std::string&, unsigned&, const std::string&);
template Option Command::add_option(const std::string&, std::uint16_t&, const std::string&);
template Option Command::add_option(const std::string&, std::size_t&, const std::string&);

Option Command::add_flag(const std::string& name, bool& value, const std::string& about) {
    return Option{app_->add_flag(name, value, about)};
}

Command Command::runs(std::function<int()> action) {
    line_->actions_[app_] = std::move(action);
    return *this;
}

void Command::hold(std::shared_ptr<void> value) {
    line_->values_.push_back(std::move(value));
}

CommandLine::CommandLine(const std::string& about, const std::string& version)
    : app_{std::make_unique<CLI::App>(about, "headroom")} {
    app_->set_version_flag("--version", version);
    app_->require_subcommand(0, 1)->fallthrough();
}

CommandLine::~CommandLine() = default;

Command CommandLine::top() {
    return {*this, *app_};
}

std::optional<int> CommandLine::parse(int argc, char** argv) {
    try {
        app_->parse(argc, argv);
        return std::nullopt;
    } catch (const CLI::ParseError& error) {
        if (error.get_exit_code() != 0 && app_->got_subcommand("ctl")) {
            return complain(error.what() + ("\n\n" + app_->help()), kBadUsage);  // Of the last verb that was typed.
        }
        return app_->exit(error) == 0 ? kDone : kBadUsage;
    }
}

int CommandLine::run() {
    const CLI::App* last = app_.get();
    while (!last->get_subcommands().empty()) {
        last = last->get_subcommands().front();
    }
    const auto action = actions_.find(last);
    return action != actions_.end() ? action->second() : complain(app_->help(), kBadUsage);
}

}  // namespace headroom::cli
