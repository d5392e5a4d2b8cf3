#include "base/io/child.hpp"

#include <spawn.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>

#include "base/bytes/wire.hpp"

namespace headroom::io {

Result<std::unique_ptr<Child>> Child::start(std::vector<std::string> words) {
    std::array<int, 2> ends{};
    if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
        return system_failure("cannot start " + words[0]);
    }
    UniqueFd own{ends[0]};
    const UniqueFd other{ends[1]};
    std::vector<char*> arguments;
    std::ranges::transform(words, std::back_inserter(arguments), [](std::string& word) { return word.data(); });
    arguments.push_back(nullptr);

    posix_spawn_file_actions_t actions;
    ::posix_spawn_file_actions_init(&actions);
    ::posix_spawn_file_actions_adddup2(&actions, other.get(), STDIN_FILENO);
    ::posix_spawn_file_actions_adddup2(&actions, other.get(), STDOUT_FILENO);
    ::posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
    pid_t process = 0;
    const int error = ::posix_spawnp(&process, arguments[0], &actions, nullptr, arguments.data(), environ);
    ::posix_spawn_file_actions_destroy(&actions);
    if (error != 0) {
        errno = error;
        return system_failure("cannot start " + words[0]);
    }
    return std::make_unique<Child>(process, std::move(own));
}

Result<std::unique_ptr<Child>> Child::start_helper(const std::string& name) {
    std::error_code ignored;
    const std::filesystem::path folder = std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path();
    return start({std::filesystem::exists(folder / name, ignored) ? folder / name
                                                                  : folder.parent_path() / "libexec/headroom" / name});
}

Child::~Child() {
    ::kill(process_, SIGKILL);
    ::waitpid(process_, nullptr, 0);
}

Result<std::unique_ptr<Child>> Child::start_background_helper(const std::string& name, std::chrono::seconds patience) {
    auto child = start_helper(name);
    if (child) {
        const timeval limit{.tv_sec = patience.count()};
        ::setsockopt((*child)->socket(), SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof limit);
        ::setsockopt((*child)->socket(), SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof limit);
        (*child)->lower_priority();
    }
    return child;
}

void Child::lower_priority() const {
    ::setpriority(PRIO_PROCESS, process_, std::min(19, ::getpriority(PRIO_PROCESS, 0) + 10));
}

bool send_frame(int socket, ByteView bytes) {
    Bytes frame;
    Writer{frame}.sized32(bytes);
    for (ByteView rest = frame; !rest.empty();) {
        const ssize_t count = ::send(socket, rest.data(), rest.size(), MSG_NOSIGNAL);
        if (count < 0 && errno != EINTR) {
            return false;
        }
        rest = rest.subspan(std::max<ssize_t>(count, 0));
    }
    return true;
}

std::optional<Bytes> receive_frame(int socket, std::size_t largest) {
    const auto receive = [&](std::size_t size) -> std::optional<Bytes> {
        Bytes bytes(size);
        for (std::size_t at = 0; at < size;) {
            const ssize_t count = ::recv(socket, &bytes[at], size - at, 0);
            if (count == 0 || (count < 0 && errno != EINTR)) {
                return std::nullopt;
            }
            at += std::max<ssize_t>(count, 0);
        }
        return bytes;
    };
    const auto head = receive(4);
    return head && Reader{*head}.u32() <= largest ? receive(Reader{*head}.u32()) : std::nullopt;
}

}  // namespace headroom::io
