#include <fcntl.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>

#include "engine/base/descriptor.hpp"
#include "engine/base/text.hpp"
#include "engine/extraction/readers.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "engine/mail/text/utf8.hpp"

namespace mailcarve::extraction {
namespace {

constexpr int program_not_found = 127;

struct PdfOutput {
    std::string text;
    int status = 0;  ///< as waitpid gives it
};

bool write_whole(const Descriptor& file, std::string_view bytes) {
    for (std::size_t at = 0; at < bytes.size();) {
        const ssize_t written = ::pwrite(file.number(), &bytes[at], bytes.size() - at, static_cast<off_t>(at));
        if (written <= 0) return false;
        at += written;
    }
    return true;
}

[[noreturn]] void become_pdftotext(const Descriptor& input, const Descriptor& output, const Reading& reading) {
    ::prctl(PR_SET_PDEATHSIG, SIGKILL);
    const rlimit size{reading.text_left() + 1, reading.text_left() + 1};
    ::setrlimit(RLIMIT_FSIZE, &size);
    std::signal(SIGXFSZ, SIG_DFL);
    ::alarm(static_cast<unsigned>(std::max<std::int64_t>(reading.time_left().count(), 1)));
    ::dup2(input.number(), STDIN_FILENO);
    ::dup2(output.number(), STDOUT_FILENO);
    ::execlp("pdftotext", "pdftotext", "-q", "-enc", "UTF-8", "-eol", "unix", "-", "-", nullptr);
    ::_exit(program_not_found);
}

/// Both ends are files in memory, so evidence is never written to a disk. None if the system refuses them or a process.
std::optional<PdfOutput> run_pdftotext(std::string_view pdf, const Reading& reading) {
    const Descriptor input(::memfd_create("pdf", MFD_CLOEXEC)), output(::memfd_create("text", MFD_CLOEXEC));
    const pid_t child = output.number() >= 0 && write_whole(input, pdf) ? ::fork() : -1;
    if (child == 0) become_pdftotext(input, output, reading);
    PdfOutput result;
    if (child < 0 || TEMP_FAILURE_RETRY(::waitpid(child, &result.status, 0)) != child) return std::nullopt;
    result.text.resize(std::max<off_t>(::lseek(output.number(), 0, SEEK_END), 0));
    if (::pread(output.number(), result.text.data(), result.text.size(), 0) != std::ssize(result.text))
        return std::nullopt;
    return result;
}

/// A scan may bear a stamp or a fax machine's line. A font with no map to Unicode gives controls and private codes.
bool is_legible(std::string_view page, bool has_pictures) {
    constexpr std::size_t more_than_a_stamp = 100;
    std::size_t plain = 0, odd = 0;
    for (Utf8Character next; (next = first_character(page)).length > 0; page.remove_prefix(next.length)) {
        if (is_space(page.front())) continue;
        const char32_t code = next.code;
        ++(code < ' ' || (code >= 0x7F && code < 0xA0) || (code >= 0xE000 && code < 0xF900) || code == 0xFFFD ? odd
                                                                                                              : plain);
    }
    return plain > 4 * odd && (!has_pictures || plain >= more_than_a_stamp);
}

void judge_pages(std::string_view text, bool has_pictures, Reading& reading) {
    std::size_t pages = 0, illegible = 0;
    for (std::size_t at = 0, end = 0; at < text.size(); at = end + 1, ++pages) {
        end = std::min(text.find('\f', at), text.size());
        if (!is_legible(text.substr(at, end - at), has_pictures)) ++illegible;
    }
    if (illegible == pages) return reading.leave("is a PDF with little or no text, such as a scan");
    if (illegible > 0)
        reading.leave(fmt::format("has little or no text on {} of its {}", illegible, counted(pages, "page")));
}

}  // namespace

void read_pdf(std::string_view bytes, Reading& reading) {
    // These names stand in a stream's dictionary or the trailer, which are never compressed or encrypted.
    const auto names = [&](std::string_view name) {
        std::size_t at = find_text(bytes, name);
        while (at != std::string_view::npos && at + name.size() < bytes.size() && is_letter(bytes[at + name.size()]))
            at = find_text(bytes, name, at + 1);
        return at != std::string_view::npos;
    };
    const std::optional<PdfOutput> output = run_pdftotext(bytes, reading);
    if (!output) return reading.leave("is a PDF, and the system refused to start pdftotext", true);
    const int status = output->status;
    std::string text = body_to_utf8(output->text, "utf-8", "windows-1252");
    if (WIFSIGNALED(status)) {
        const bool is_late = WTERMSIG(status) == SIGALRM;
        reading.leave(is_late ? "is a PDF that takes too long to read" : "is a PDF on which pdftotext stopped",
                      is_late);
    } else if (WEXITSTATUS(status) == program_not_found) {
        reading.leave("is a PDF, and the program pdftotext is not installed", true);
    } else if (WEXITSTATUS(status) != 0) {
        reading.leave(names("/Encrypt") ? "is a password-protected PDF" : "is a damaged PDF");
    } else {
        judge_pages(text, names("/Image"), reading);
        if (names("/EmbeddedFile") || names("/EmbeddedFiles")) reading.leave("has files embedded in it");
    }
    std::ranges::replace(text, '\f', '\n');
    reading.add(trimmed(text));
}

}  // namespace mailcarve::extraction
