#include "engine/isolation/child_process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <ctime>
#include <fstream>
#include <memory>
#include <unordered_set>

#include "engine/images/input_file.hpp"

namespace mailcarve {
namespace {

constexpr std::uint64_t window_size = mebibyte;
constexpr std::uint64_t progress_block = 64 * kibibyte;
constexpr std::int64_t blocks_per_extra_second = 16 * mebibyte / progress_block;

/// The child asks, and waits for one byte in answer. Data passes through a window of memory that both share.
struct Request {
    enum class Kind : std::uint64_t { read, output, done, failed, reached_limit };
    Kind kind = Kind::done;
    std::uint64_t offset = 0;  ///< for output, the size of all of it
    std::uint64_t length = 0;
};

struct Unmap {
    void operator()(std::uint8_t* window) const { ::munmap(window, window_size); }
};

/// The child's view of its parent.
class Parent final : public ByteSource {
public:
    Parent(int socket, std::uint8_t* window, std::uint64_t size) : socket_(socket), window_(window), size_(size) {}

    std::uint64_t size() const override { return size_; }

    void read_into(std::uint64_t offset, std::span<std::uint8_t> out) const override {
        for (std::size_t at = 0; at < out.size(); at += window_size) {
            const std::uint64_t length = std::min(out.size() - at, window_size);
            ask({Request::Kind::read, offset + at, length});
            std::copy_n(window_, length, &out[at]);
        }
    }

    [[noreturn]] void finish(Request::Kind outcome, Bytes output) const {
        for (std::size_t at = 0; at < output.size(); at += window_size) {
            const Bytes part = slice(output, at, window_size);
            std::ranges::copy(part, window_);
            ask({Request::Kind::output, output.size(), part.size()});
        }
        ask({outcome});
        ::_exit(0);
    }

private:
    void ask(const Request& request) const {
        char answer = 0;
        if (TEMP_FAILURE_RETRY(::send(socket_, &request, sizeof request, MSG_NOSIGNAL)) < 0 ||
            TEMP_FAILURE_RETRY(::recv(socket_, &answer, 1, 0)) != 1) {
            ::_exit(1);
        }
    }

    int socket_;
    std::uint8_t* window_;
    std::uint64_t size_;
};

void lower_limit(int resource, rlim_t value) {
    rlimit limit{};
    if (::getrlimit(resource, &limit) != 0) return;
    limit.rlim_cur = std::min(limit.rlim_cur, value);
    ::setrlimit(resource, &limit);
}

void confine_child(std::uint64_t memory) {
    ::prctl(PR_SET_PDEATHSIG, SIGKILL);
    // Ctrl-C is for the parent to act on: it must not look like a broken volume.
    std::signal(SIGINT, SIG_IGN);
    std::signal(SIGTERM, SIG_IGN);
    std::uint64_t pages_in_use = 0;
    std::ifstream("/proc/self/statm") >> pages_in_use;
    if (pages_in_use > 0) lower_limit(RLIMIT_AS, pages_in_use * ::getpagesize() + memory);
    lower_limit(RLIMIT_CORE, 0);
    // libtsk prints names from the evidence, and converts FAT times with mktime.
    const Descriptor nowhere(::open("/dev/null", O_WRONLY));
    ::dup2(nowhere.number(), STDOUT_FILENO);
    ::dup2(nowhere.number(), STDERR_FILENO);
    ::setenv("TZ", "UTC0", 1);
    ::tzset();
}

[[noreturn]] void run_child(const Parent& parent, const std::function<Buffer(const ByteSource&)>& job) noexcept {
    try {
        parent.finish(Request::Kind::done, job(parent));
    } catch (const std::bad_alloc&) {
        parent.finish(Request::Kind::reached_limit, as_bytes("reading it takes too much memory"));
    } catch (const LimitReached& limit) {
        parent.finish(Request::Kind::reached_limit, as_bytes(limit.what()));
    } catch (const std::exception& error) {
        parent.finish(Request::Kind::failed, as_bytes(error.what()));
    }
}

std::int64_t now_ms() {
    timespec time{};
    ::clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * 1000 + time.tv_nsec / 1'000'000;
}

IsolatedResult serve_child(int socket, std::uint8_t* window, const ByteSource& source, const IsolationLimits& limits) {
    // Time is counted in short waits, so that a scan that was suspended does not take that for a hang.
    constexpr std::int64_t longest_wait_ms = 100;
    Buffer output;
    std::unordered_set<std::uint64_t> blocks_read;
    std::int64_t idle_ms = 0;
    for (std::int64_t last = now_ms();
         idle_ms <= limits.patience_ms + 1000 * std::ssize(blocks_read) / blocks_per_extra_second;) {
        pollfd waiting{socket, POLLIN, 0};
        const bool ready = ::poll(&waiting, 1, longest_wait_ms) > 0;
        const std::int64_t now = now_ms();
        idle_ms += std::min(now - last, longest_wait_ms);
        last = now;
        if (!ready) continue;

        Request request;
        if (TEMP_FAILURE_RETRY(::recv(socket, &request, sizeof request, 0)) != sizeof request ||
            request.length > window_size || output.size() > limits.memory) {
            return {{}, "its reader crashed"};
        }
        if (request.kind == Request::Kind::done) return {std::move(output), std::nullopt};
        if (request.kind == Request::Kind::failed) return {{}, std::string(as_text(output))};
        if (request.kind == Request::Kind::reached_limit) return {{}, std::string(as_text(output)), true};
        if (request.kind == Request::Kind::output) {
            output.reserve(std::min(request.offset, limits.memory));
            output.insert(output.end(), window, window + request.length);
            idle_ms = 0;
        } else {
            source.read_into(request.offset, {window, request.length});
            const Run run = intersection({request.offset, request.length}, {0, source.size()});
            for (std::uint64_t at = run.offset; at < run.end(); at += progress_block) {
                if (blocks_read.insert(at / progress_block).second) idle_ms = 0;
            }
        }
        TEMP_FAILURE_RETRY(::send(socket, "", 1, MSG_NOSIGNAL));
    }
    return {{}, "its reader made no progress", true};
}

struct ChildProcess {
    pid_t id;

    ~ChildProcess() {
        if (id <= 0) return;
        ::kill(id, SIGKILL);
        TEMP_FAILURE_RETRY(::waitpid(id, nullptr, 0));
    }
};

IsolatedResult cannot_start() { return {{}, "cannot start its reader: " + std::generic_category().message(errno)}; }

}  // namespace

Buffer output_of(IsolatedResult result) {
    if (!result.failure) return std::move(result.output);
    if (result.reached_limit) throw LimitReached(*result.failure);
    throw Error(*result.failure);
}

IsolatedResult run_isolated(const ByteSource& source, const std::function<Buffer(const ByteSource&)>& job,
                            const IsolationLimits& limits) {
    void* const mapped = ::mmap(nullptr, window_size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (mapped == MAP_FAILED) return cannot_start();
    const std::unique_ptr<std::uint8_t, Unmap> window(static_cast<std::uint8_t*>(mapped));
    int ends[2];
    if (::socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0) return cannot_start();
    Descriptor parent_end(ends[0]);
    Descriptor child_end(ends[1]);

    const ChildProcess child{::fork()};
    if (child.id < 0) return cannot_start();
    if (child.id == 0) {
        parent_end.close();
        confine_child(limits.memory);
        run_child(Parent(child_end.number(), window.get(), source.size()), job);
    }
    child_end.close();
    return serve_child(parent_end.number(), window.get(), source, limits);
}

}  // namespace mailcarve
