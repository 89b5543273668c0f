#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/mail/decoded.hpp"
#include "engine/mail/decoding/allowance.hpp"
#include "engine/mail/inline_files.hpp"
#include "engine/mail/multipart.hpp"
#include "engine/mail/part.hpp"
#include "engine/mail/positions.hpp"
#include "engine/mail/text/passages.hpp"

// The parts are walked here, not by GMime's parser, which cannot read CR line ends, bounds neither parts nor headers,
// and does not say where a message is cut.
namespace mailcarve {

/// Gathers the text and the attachments of one message.
class Decoder {
public:
    Decoder(std::string_view message, const DecodeOptions& options, DecodedMail& mail)
        : message_(message),
          options_(options),
          mail_(mail),
          allowance_(mail.anomalies),
          positions_(message, options.gaps),
          passages_(options.bodies) {}

    void read(const Headers& headers, std::string_view fallback_charset);
    std::string_view fallback() const { return fallback_; }

private:
    struct Place {
        std::size_t depth = 0;
        bool cut = false;            ///< its end was not seen
        bool whole_message = false;  ///< not a part of a multipart
        bool is_alternative = false;
        std::string_view default_type = "text/plain";
    };

    /// Where a part's content comes from.
    struct Origin {
        DecodedPiece piece;
        std::size_t sound = std::string_view::npos;  ///< how many of its bytes come before a gap
    };

    // decoder.cpp: from a message to its parts, and what each is.
    void read_part(const Headers& headers, std::string_view whole, Place place);
    void read_parts(const Multipart& multipart, std::string_view type, const Place& outer);
    Multipart parts_of(const Part& part) const;
    Multipart split(std::string_view body, std::string_view delimiter) const;
    void read_body(const Headers& headers, std::string_view whole, Part part, std::optional<std::size_t> gap,
                   bool is_doubted, Place place);
    void read_content(const Part& part, const PartContent& content, Attachment file, const Origin& origin,
                      const Place& place);
    void read_text(std::string text, TextStyle style, const Place& place);
    void adopt(std::string_view charset);
    std::string text_of(std::string_view bytes, std::string_view charset = {});
    void visit(DecodedPiece piece, std::string_view bytes) const;

    // gaps.cpp: messages that lack their start, or bytes inside.
    void read_headless(const Place& place);
    void read_across_gaps(const Headers& headers, std::string_view whole, Part part, const Place& place);
    void read_stray_parts(Multipart found, const Place& place);
    Multipart take_stray_parts(Part& part, std::size_t gap, const Place& place);

    // files.cpp: attachments, in a part or in text.
    Attachment attachment_of(const Headers& headers, const Part& part, const PartContent& content, const Place& place);
    bool read_absent_file(const Headers& headers, const Part& part, const PartContent& content, const Place& place);
    void take_detached_files(std::string& text);
    std::vector<InlineFile> take_inline_files(std::string& text);
    void add_inline(const InlineFile& file, std::string_view encoding, std::optional<Run> place);
    void add_file(Attachment file, std::string_view bytes, std::optional<DecodedPiece> piece);
    void add_attachment(Attachment file, std::string_view bytes);

    // enclosures.cpp: attachments that hold mail.
    void read_attached_message(Attachment file, std::string_view message, std::string_view start, const Place& outer);
    void read_message(std::string_view message, const Place& outer);
    void read_signed_data(Attachment file, std::string_view bytes, const Place& outer);
    bool read_outlook_file(const Attachment& file, std::string_view bytes, const Place& outer);
    void read_tnef_content(std::string_view message, const Place& outer);
    std::size_t add_opened(Attachment file, std::string_view bytes, bool is_message);
    void close_opened(std::size_t which);

    std::string_view message_;
    const DecodeOptions& options_;
    DecodedMail& mail_;
    DecodingAllowance allowance_;
    Positions positions_;  ///< of the text that is being read
    std::string_view fallback_;
    Passages passages_;
    /// Shown last, so that none takes the place of the message among alternatives.
    std::vector<std::string> data_texts_;
    std::size_t expansion_left_ = limits::message_size;
};

}  // namespace mailcarve
