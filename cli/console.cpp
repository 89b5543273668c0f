#include "cli/console.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstring>

#include "engine/base/error.hpp"
#include "engine/mail/text/safe_text.hpp"

namespace mailcarve::cli {
namespace {

[[noreturn]] void fail_to_write(int cause) {
    const std::string message = "cannot write to standard output";
    throw Error(cause == 0 ? message : message + ": " + std::strerror(cause));
}

}  // namespace

void prepare_console() {
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    // If a standard stream is closed, the next file opened takes its number and would be printed into.
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; ++stream) {
        if (fcntl(stream, F_GETFD) == -1) open("/dev/null", O_RDONLY);
    }
}

void print(std::string_view text) {
    if (text.empty() || std::fwrite(text.data(), 1, text.size(), stdout) == text.size()) return;
    if (errno == EPIPE) throw OutputClosed();
    fail_to_write(errno);
}

void finish_output() {
    errno = 0;
    const bool lost = std::fflush(stdout) != 0 || std::ferror(stdout) != 0;
    if (lost && errno != EPIPE) fail_to_write(errno);
}

void tell(std::string_view message) { std::fprintf(stderr, "mailcarve: %s\n", printable(message).c_str()); }

void warn(std::string_view message) { tell("warning: " + std::string(message)); }

}  // namespace mailcarve::cli
