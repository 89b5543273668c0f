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

#include "engine/base/descriptor.hpp"

namespace mailcarve {
namespace {

constexpr std::uint64_t window_size = mebibyte;
constexpr std::uint64_t progress_block = 64 * kibibyte;
constexpr std::uint64_t longest_work_ms = 7'200'000;
constexpr std::int64_t blocks_per_extra_second = 16 * mebibyte / progress_block;

/// The two take turns to send one of these. Data passes through a window of memory that both share.
struct Message {
    enum class Kind : std::uint64_t { call, read, input, output, work, done, failed, reached_limit };
    Kind kind = Kind::done;
    std::uint64_t offset = 0;  ///< for a call, the source's size; for output, all of its size; for work, milliseconds
    std::uint64_t length = 0;
};

bool send_message(int socket, const Message& message) {
    return TEMP_FAILURE_RETRY(::send(socket, &message, sizeof message, MSG_NOSIGNAL)) == sizeof message;
}

bool receive_message(int socket, Message& message) {
    return TEMP_FAILURE_RETRY(::recv(socket, &message, sizeof message, 0)) == sizeof message;
}

struct Unmap {
    void operator()(std::uint8_t* window) const { ::munmap(window, window_size); }
};

/// The child's view of its parent.
class Parent final : public ByteSource {
public:
    Parent(int socket, std::uint8_t* window) : socket_(socket), window_(window) {}

    std::uint64_t size() const override { return size_; }

    void read_into(std::uint64_t offset, std::span<std::uint8_t> out) const override {
        for (std::size_t at = 0; at < out.size(); at += window_size) {
            const std::uint64_t length = std::min(out.size() - at, window_size);
            ask({Message::Kind::read, offset + at, length});
            std::copy_n(window_, length, &out[at]);
        }
    }

    void announce_work(std::uint64_t milliseconds) const { ask({Message::Kind::work, milliseconds}); }

    /// Null outside a child.
    static const Parent*& of_this_process() {
        static const Parent* parent = nullptr;
        return parent;
    }

    [[noreturn]] void serve(const ChildProcess::Handler& handler) noexcept {
        of_this_process() = this;
        for (Message call; receive_message(socket_, call);) {
            size_ = call.offset;
            try {
                answer(Message::Kind::done, handler(take_request(call.length), *this));
            } catch (const std::bad_alloc&) {
                answer(Message::Kind::reached_limit, as_bytes("reading it takes too much memory"));
            } catch (const LimitReached& limit) {
                answer(Message::Kind::reached_limit, as_bytes(limit.what()));
            } catch (const std::exception& error) {
                answer(Message::Kind::failed, as_bytes(error.what()));
            }
        }
        ::_exit(0);
    }

private:
    Buffer take_request(std::uint64_t length) const {
        Buffer request(window_, window_ + std::min(length, window_size));
        while (request.size() < length) {
            const std::uint64_t more = std::min(length - request.size(), window_size);
            ask({Message::Kind::input, request.size(), more});
            request.insert(request.end(), window_, window_ + more);
        }
        return request;
    }

    void answer(Message::Kind outcome, Bytes output) const {
        const std::uint64_t total = output.size();
        for (; output.size() > window_size; output = output.subspan(window_size)) {
            std::ranges::copy(output.first(window_size), window_);
            ask({Message::Kind::output, total, window_size});
        }
        std::ranges::copy(output, window_);
        if (!send_message(socket_, {outcome, total, output.size()})) ::_exit(1);
    }

    void ask(Message message) const {
        if (!send_message(socket_, message) || !receive_message(socket_, message)) ::_exit(1);
    }

    int socket_;
    std::uint8_t* window_;
    std::uint64_t size_ = 0;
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

std::int64_t now_ms() {
    timespec time{};
    ::clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * 1000 + time.tv_nsec / 1'000'000;
}

std::string cannot_start() { return "cannot start its reader: " + std::generic_category().message(errno); }

}  // namespace

struct ChildProcess::State {
    IsolationLimits limits;
    std::unique_ptr<std::uint8_t, Unmap> window;
    std::optional<Descriptor> socket;
    pid_t id = 0;
    std::optional<std::string> death;

    IsolatedResult end(std::string why) {
        if (id > 0) {
            ::kill(id, SIGKILL);
            TEMP_FAILURE_RETRY(::waitpid(id, nullptr, 0));
        }
        id = 0;
        death = std::move(why);
        return {{}, death};
    }

    IsolatedResult serve(int peer, Bytes request, const ByteSource& source) {
        // Time is counted in short waits, so that a scan that was suspended does not take that for a hang.
        constexpr std::int64_t longest_wait_ms = 100;
        Buffer output;
        std::unordered_set<std::uint64_t> blocks_read;
        std::int64_t idle_ms = 0;
        for (std::int64_t last = now_ms();
             idle_ms <= limits.patience_ms + 1000 * std::ssize(blocks_read) / blocks_per_extra_second;) {
            pollfd waiting{peer, POLLIN, 0};
            const bool ready = ::poll(&waiting, 1, longest_wait_ms) > 0;
            const std::int64_t now = now_ms();
            idle_ms += std::min(now - last, longest_wait_ms);
            last = now;
            if (!ready) continue;

            Message message;
            if (!receive_message(peer, message) || message.length > window_size || output.size() > limits.memory)
                return end("its reader crashed");
            if (message.kind == Message::Kind::input) {
                std::ranges::copy(slice(request, message.offset, message.length), window.get());
            } else if (message.kind == Message::Kind::work) {
                idle_ms = -static_cast<std::int64_t>(std::min(message.offset, longest_work_ms));
            } else if (message.kind == Message::Kind::read) {
                source.read_into(message.offset, {window.get(), message.length});
                const Run run = intersection({message.offset, message.length}, {0, source.size()});
                for (std::uint64_t at = run.offset; at < run.end(); at += progress_block) {
                    if (blocks_read.insert(at / progress_block).second) idle_ms = std::min<std::int64_t>(idle_ms, 0);
                }
            } else {
                output.reserve(std::min(message.offset, limits.memory));
                output.insert(output.end(), window.get(), window.get() + message.length);
                idle_ms = 0;
                if (message.kind == Message::Kind::done) return {std::move(output), std::nullopt};
                if (message.kind != Message::Kind::output)
                    return {{}, std::string(as_text(output)), message.kind == Message::Kind::reached_limit};
            }
            send_message(peer, message);
        }
        return {{}, end("its reader made no progress").failure, true};
    }
};

ChildProcess::ChildProcess(const Handler& handler, const IsolationLimits& limits) : state_(std::make_unique<State>()) {
    state_->limits = limits;
    void* const mapped = ::mmap(nullptr, window_size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (mapped != MAP_FAILED) state_->window.reset(static_cast<std::uint8_t*>(mapped));
    int ends[2];
    if (!state_->window || ::socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0) {
        state_->death = cannot_start();
        return;
    }
    Descriptor& parent_end = state_->socket.emplace(ends[0]);
    const Descriptor child_end(ends[1]);
    state_->id = ::fork();
    if (state_->id < 0) state_->death = cannot_start();
    if (state_->id != 0) return;
    parent_end.close();
    confine_child(limits.memory);
    Parent(child_end.number(), state_->window.get()).serve(handler);
}

ChildProcess::~ChildProcess() { state_->end({}); }

bool ChildProcess::is_alive() const { return !state_->death; }

IsolatedResult ChildProcess::call(Bytes request, const ByteSource& source) {
    if (state_->death || !state_->socket) return {{}, state_->death};
    const int peer = state_->socket->number();
    std::ranges::copy(slice(request, 0, window_size), state_->window.get());
    if (!send_message(peer, {Message::Kind::call, source.size(), request.size()}))
        return state_->end("its reader crashed");
    try {
        return state_->serve(peer, request, source);
    } catch (...) {
        // The child still waits for its answer, and would take the next call for it.
        state_->end("its reader was interrupted");
        throw;
    }
}

void announce_work(std::chrono::milliseconds longest) {
    if (const Parent* parent = Parent::of_this_process()) parent->announce_work(longest.count());
}

Buffer output_of(IsolatedResult result) {
    if (!result.failure) return std::move(result.output);
    if (result.reached_limit) throw LimitReached(*result.failure);
    throw Error(*result.failure);
}

IsolatedResult run_isolated(const ByteSource& source, const std::function<Buffer(const ByteSource&)>& job,
                            const IsolationLimits& limits) {
    return ChildProcess([&](Bytes /*request*/, const ByteSource& parent) { return job(parent); }, limits)
        .call({}, source);
}

}  // namespace mailcarve
