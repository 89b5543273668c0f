#include "cli/interruption.hpp"

#include <unistd.h>

#include <atomic>
#include <csignal>
#include <string_view>

namespace mailcarve::cli {
namespace {

constexpr unsigned seconds_of_grace = 3;

std::atomic<int> caught = 0;

void on_signal(int number) {
    int none = 0;
    if (!caught.compare_exchange_strong(none, number)) end_interrupted();
    std::signal(SIGALRM, on_signal);
    alarm(seconds_of_grace);
}

}  // namespace

void catch_interruptions() {
    for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
        // What nohup has turned off stays off.
        if (std::signal(number, on_signal) == SIG_IGN) std::signal(number, SIG_IGN);
    }
}

void throw_if_interrupted() {
    if (caught != 0) throw Interrupted();
}

void end_interrupted() {
    constexpr std::string_view message = "mailcarve: the scan was interrupted; the same command resumes it\n";
    [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, message.data(), message.size());
    const int number = caught;
    std::signal(number, SIG_DFL);
    sigset_t signals;
    sigemptyset(&signals);
    pthread_sigmask(SIG_SETMASK, &signals, nullptr);
    raise(number);
    _exit(128 + number);
}

}  // namespace mailcarve::cli
