#include <algorithm>
#include <array>
#include <optional>
#include <string>

#include "engine/base/text.hpp"
#include "engine/proofs/files/pdf_tokens.hpp"
#include "engine/proofs/files/provers.hpp"
#include "engine/proofs/files/stepping_prover.hpp"

namespace mailcarve {
namespace {

constexpr std::string_view stream_end_word = "endstream";

/// A prover that is copied with its owner.
struct InnerProver {
    std::unique_ptr<FileProver> prover;

    InnerProver() = default;
    InnerProver(const InnerProver& other) : prover(other.prover ? other.prover->copy() : nullptr) {}
    InnerProver& operator=(const InnerProver&) = delete;
};

/// What an object's dictionary says about its stream.
struct PdfDictionary {
    std::int64_t depth = 0;
    std::string key, first_filter;
    std::optional<std::uint64_t> length;

    void read(const PdfToken& token) {
        using Kind = PdfToken::Kind;
        depth += (token.kind == Kind::dictionary_start) - (token.kind == Kind::dictionary_end);
        if (depth != 1) return;
        if (token.kind == Kind::name) {
            const bool is_filter = key == "Filter";
            if (is_filter) first_filter = token.text;
            key = is_filter ? "" : token.text;
        } else if (token.kind == Kind::number) {
            if (key == "Length") length = token.value;
        } else if (token.text != "[" && token.text != "+") {
            if (key == "Length" && token.text == "R") length.reset();
            key.clear();
        }
    }
};

/// The stream that is being read.
struct PdfStream {
    std::uint64_t start = 0;
    std::optional<std::uint64_t> stated_end;
    /// `endstream` must have been read by here.
    std::uint64_t deadline = UINT64_MAX;
    /// Its first and last few bytes.
    std::string opening, recent;
    bool is_proved = false;
};

class PdfProver final : public SteppingProver {
public:
    explicit PdfProver(bool checks_jpeg) : checks_jpeg_(checks_jpeg) {}

    std::string_view kind() const override { return "pdf"; }
    std::unique_ptr<FileProver> copy() const override { return std::make_unique<PdfProver>(*this); }

private:
    enum class Part : std::uint8_t { text, stream_line, stream_line_feed, stream };
    enum class Section : std::uint8_t { between, object, table, trailer, start_offset, end };
    /// Writers differ on whether /Length counts the line end before `endstream`, and some pad.
    static constexpr std::uint64_t most_overstated = 2, most_padding = 32;

    void step() override {
        switch (part_) {
            case Part::text:
                return read_text();
            case Part::stream_line:
                return read_stream_line();
            case Part::stream_line_feed:
                if (rest()[0] == '\n') take(1);
                return open_stream();
            case Part::stream:
                return read_stream();
        }
    }

    void read_text() {
        while (!rest().empty() && part_ == Part::text && !has_stopped()) {
            const bool is_inside = section_ == Section::object || section_ == Section::trailer;
            const PdfTokens::Step done = tokens_.read(static_cast<char>(rest()[0]), position(), is_inside);
            if (done.is_taken) take(1);
            if (done.has_token) read_token(tokens_.token());
        }
    }

    void read_token(const PdfToken& token) {
        using Kind = PdfToken::Kind;
        // Readers go by offsets, so anything may lie between objects.
        if (token.kind == Kind::binary && (section_ == Section::object || section_ == Section::table))
            return contradict();
        if (token.kind == Kind::binary) note_doubts(true, unproved_length_);
        if (section_ == Section::object) dictionary_.read(token);
        if (token.kind == Kind::number) {
            numbers_ = {numbers_[1], {token.value, token.approach}};
            ++numbers_in_a_row_;
            if (section_ == Section::start_offset) read_start_offset(token.value);
            return;
        }
        if (token.kind == Kind::word) read_word(token);
        if (token.kind == Kind::name && token.text == "Linearized" && ends_ == 0) is_linearised_ = true;
        if (token.kind == Kind::end_of_file && section_ == Section::end) {
            note_doubts(false, std::nullopt);
            confirm(position());
            begin_check(position());
            set_finished(true);
            section_ = Section::between;
        }
        numbers_in_a_row_ = 0;
    }

    void read_word(const PdfToken& token) {
        const std::string_view word = token.text;
        if (word == "obj" && numbers_in_a_row_ >= 2) {
            targets_.push_back(numbers_[0].approach);
            dictionary_ = {};
            section_ = Section::object;
            set_finished(false);
        } else if (word == "endobj") {
            if (numbers_in_a_row_ == 1 && unproved_length_ && *unproved_length_ - numbers_[1].value <= most_overstated)
                note_doubts(has_stray_bytes_, std::nullopt);
            section_ = Section::between;
        } else if (word == "stream" && section_ == Section::object) {
            part_ = Part::stream_line;
        } else if (word == "xref") {
            targets_.push_back(token.approach);
            section_ = Section::table;
        } else if (word == "n" && section_ == Section::table && numbers_in_a_row_ >= 2) {
            read_table_entry(numbers_[0].value);
        } else if (word == "trailer") {
            section_ = Section::trailer;
        } else if (word == "startxref") {
            section_ = Section::start_offset;
        }
    }

    /// The offsets at the file's end settle both. The object that states a stream's length settles the second.
    void note_doubts(bool has_stray_bytes, std::optional<std::uint64_t> unproved_length) {
        has_stray_bytes_ = has_stray_bytes;
        unproved_length_ = unproved_length;
        set_in_doubt(has_stray_bytes || unproved_length);
    }

    /// Whether an object or a table starts at `offset`, or after nothing but space.
    bool is_target(std::uint64_t offset) const {
        const Run* target = targets_.first_not([&](Run approach) { return approach.end() < offset; });
        return target && target->offset <= offset;
    }

    void read_table_entry(std::uint64_t offset) {
        // Some writers list unused objects at 0. Only the first table of a linearised file points ahead.
        if (offset == 0) return;
        if (offset > position() && is_linearised_ && ends_ == 0) return promised_.push_back(offset);
        if (!is_target(offset)) contradict();
    }

    void read_start_offset(std::uint64_t offset) {
        section_ = Section::between;
        if (ends_++ == 0 && is_linearised_ && (offset == 0 || !promised_.empty() || !is_target(offset))) return;
        if (!is_target(offset)) return contradict();
        for (std::size_t i = 0; i < promised_.size(); ++i) {
            if (!is_target(promised_[i])) return contradict();
        }
        promised_ = {};
        section_ = Section::end;
    }

    void read_stream_line() {
        const char c = static_cast<char>(rest()[0]);
        if (is_space(c)) take(1);
        if (c == '\r') {
            part_ = Part::stream_line_feed;
        } else if (!is_blank(c)) {
            open_stream();
        }
    }

    void open_stream() {
        part_ = Part::stream;
        stream_ = {.start = position()};
        if (dictionary_.length) {
            stream_.stated_end = position() + std::min<std::uint64_t>(*dictionary_.length, INT64_MAX);
            stream_.deadline = *stream_.stated_end + most_padding;
        }
        begin_check(position());
        if (dictionary_.first_filter == "FlateDecode") flate_.emplace(Inflater::Wrapping::zlib);
        if (dictionary_.first_filter == "DCTDecode" && checks_jpeg_) picture_.prover = jpeg_prover();
    }

    /// That a file is encrypted is stated only at its end. So a decoder is believed only if its stream opened soundly.
    bool is_decoder_believed() const {
        if (flate_) return flate_->has_seen_sound_header() && unreadable_streams_ <= proved_streams_;
        return picture_.prover && stream_.opening.starts_with(jpeg_opening);
    }

    void read_stream() {
        const std::uint64_t start = position();
        if (const Bytes ahead = rest();
            flate_ && inflate_whole(*flate_, stream_.stated_end.value_or(UINT64_MAX) - start)) {
            remember(slice(ahead, 0, position() - start));
            return judge_flate(false);
        }
        const bool is_decoding = flate_ || picture_.prover;
        // Stored deflate blocks and attached files may hold the word too, so it is looked for as a last resort.
        const std::uint64_t search_from = stream_.stated_end ? *stream_.stated_end - most_overstated : 0;
        const bool is_believed = is_decoder_believed(), is_searching = start >= search_from && !is_believed;
        std::uint64_t end = start < search_from ? search_from : stream_.deadline;
        if (is_decoding && stream_.stated_end && start < *stream_.stated_end) end = std::min(end, *stream_.stated_end);
        if (is_decoding && !is_believed) end = std::min(end, start + 64);
        Bytes data = slice(rest(), 0, end - start);
        if (is_searching) data = slice(data, 0, length_through_end_word(data));

        if (!is_decoding) take(data.size());
        if (flate_) inflate_next(*flate_, data.size());
        if (picture_.prover) picture_.prover->feed(take(length_through_picture_end(data)));
        remember(slice(data, 0, position() - start));
        const bool is_cut_off = is_decoding && position() == stream_.stated_end;
        if (flate_) judge_flate(is_cut_off);
        if (picture_.prover) judge_picture(is_cut_off);

        // The ends of an attached PDF's streams cannot be told from the end of the stream that holds it.
        if (!stream_.stated_end && stream_.opening.starts_with("%PDF-")) return abandon();
        if (is_searching && stream_.recent.ends_with(stream_end_word)) return close_stream();
        if (position() >= stream_.deadline) contradict();
    }

    std::size_t length_through_end_word(Bytes data) const {
        const std::size_t most_begun = stream_end_word.size() - 1;
        const std::string begun =
            stream_.recent.substr(stream_.recent.size() - std::min(stream_.recent.size(), most_begun));
        const std::size_t across = (begun + std::string(as_text(slice(data, 0, most_begun)))).find(stream_end_word);
        if (across != std::string::npos) return across + stream_end_word.size() - begun.size();
        const std::size_t at = as_text(data).find(stream_end_word);
        return at == std::string_view::npos ? data.size() : at + stream_end_word.size();
    }

    static std::size_t length_through_picture_end(Bytes data) {
        return std::min(as_text(data).find('\xd9'), data.size() - 1) + 1;
    }

    void remember(Bytes data) {
        const std::size_t kept = stream_end_word.size();
        stream_.opening += as_text(slice(data, 0, kept - stream_.opening.size()));
        stream_.recent += as_text(data.last(std::min(data.size(), kept)));
        stream_.recent.erase(0, stream_.recent.size() - std::min(stream_.recent.size(), kept));
    }

    void judge_flate(bool is_cut_off) {
        if (!flate_->has_ended() && !flate_->has_failed() && !is_cut_off) return;
        if (flate_->has_ended()) {
            hold(position());
            ++proved_streams_;
            stream_.is_proved = true;
            // The sum shows where the stream ends better than a careless /Length does.
            stream_.deadline = std::max(position(), stream_.stated_end.value_or(0)) + kibibyte;
            stream_.stated_end.reset();
        } else if (!is_decoder_believed()) {
            ++unreadable_streams_;
        } else if (!lacks_only_its_sum()) {
            contradict();
        }
        flate_.reset();
    }

    /// Some writers stop after a block, and readers accept that.
    bool lacks_only_its_sum() const {
        const std::optional<std::uint64_t> taken = flate_->taken_since_block();
        if (!flate_->has_failed()) return taken && *taken < 4;
        const std::string_view last = stream_.recent;
        return taken == 4 && (last.ends_with("\nend") || last.ends_with("\rend") || last.ends_with("\r\nen"));
    }

    void judge_picture(bool is_cut_off) {
        const Standing inner = picture_.prover->standing();
        if (inner.confirmed > 0) confirm(stream_.start + inner.confirmed);
        const bool is_foreign = stream_.opening.size() >= jpeg_opening.size() && !is_decoder_believed();
        if (!inner.is_contradicted && !inner.is_finished && !is_cut_off && !is_foreign) return;
        if (inner.is_contradicted && is_decoder_believed()) contradict();
        stream_.is_proved = inner.is_finished && inner.confirmed > 0;
        if (stream_.is_proved) hold(stream_.start + inner.confirmed);
        picture_.prover.reset();
    }

    void close_stream() {
        if (!stream_.stated_end && !stream_.is_proved)
            note_doubts(has_stray_bytes_ || unproved_length_, position() - stream_end_word.size() - stream_.start);
        flate_.reset();
        picture_.prover.reset();
        part_ = Part::text;
        section_ = Section::between;
    }

    struct Number {
        std::uint64_t value = 0;
        Run approach;
    };

    bool checks_jpeg_;
    Part part_ = Part::text;
    Section section_ = Section::between;
    PdfTokens tokens_;
    std::array<Number, 2> numbers_;
    std::uint64_t numbers_in_a_row_ = 0;
    PdfDictionary dictionary_;

    PdfStream stream_;
    std::optional<Inflater> flate_;
    InnerProver picture_;
    std::uint64_t proved_streams_ = 0, unreadable_streams_ = 0;

    /// Where offsets may point, and offsets that pointed ahead.
    SharedList<Run> targets_;
    SharedList<std::uint64_t> promised_;
    std::optional<std::uint64_t> unproved_length_;
    bool is_linearised_ = false, has_stray_bytes_ = false;
    std::uint64_t ends_ = 0;
};

}  // namespace

std::unique_ptr<FileProver> pdf_prover(bool checks_jpeg) { return std::make_unique<PdfProver>(checks_jpeg); }

}  // namespace mailcarve
