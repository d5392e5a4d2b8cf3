#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

// CLI11 reads the command line. It is slow to compile, so only command.cpp includes it.
namespace CLI {  // NOLINT(readability-identifier-naming)
class App;
class Option;
}  // namespace CLI

namespace headroom::cli {

/// An option or an argument of a command.
class Option {
public:
    explicit Option(CLI::Option* option) : option_{option} {}

    Option required();
    Option within(int least, int most);
    Option one_of(const std::vector<std::string>& words);
    Option needs(Option other);
    Option excludes(Option other);
    /// For a list: each value needs the option's name before it.
    Option one_at_a_time();
    /// For a list: commas separate its values.
    Option split_at_commas();

private:
    CLI::Option* option_;
};

class CommandLine;

/// A command of the program, or a verb of one. It is a handle, which may be copied.
class Command {
public:
    Command(CommandLine& line, CLI::App& app) : line_{&line}, app_{&app} {}

    Command add_command(const std::string& name, const std::string& about);
    /// The same with a footer of examples, one on each line.
    Command add_verb(const std::string& name, const std::string& about, const std::string& examples);
    void set_footer(const std::string& text);
    /// One of its own commands must follow it.
    Command needs_verb();
    /// The help does not list it.
    Command hide();

    /// `T` is a string, a list of strings, int, unsigned, std::uint16_t or std::size_t.
    template <typename T>
    Option add_option(const std::string& name, T& value, const std::string& about);
    Option add_flag(const std::string& name, bool& value, const std::string& about);

    /// What is done if this is the last command on the line. It returns the exit status.
    Command runs(std::function<int()> action);

    /// Makes a place for the values of options, which lasts as long as the command.
    template <typename T>
    T& keep() {
        auto value = std::make_shared<T>();
        hold(value);
        return *value;
    }

private:
    void hold(std::shared_ptr<void> value);

    CommandLine* line_;
    CLI::App* app_;
};

/// All commands of the program.
class CommandLine {
public:
    CommandLine(const std::string& about, const std::string& version);
    ~CommandLine();

    Command top();
    /// If the program is to end at once, as after a mistake or `--help`, this prints why and returns the exit status.
    std::optional<int> parse(int argc, char** argv);
    /// Runs the command that was typed.
    int run();

private:
    friend class Command;

    std::unique_ptr<CLI::App> app_;
    std::map<const CLI::App*, std::function<int()>> actions_;
    std::vector<std::shared_ptr<void>> values_;
};

}  // namespace headroom::cli
