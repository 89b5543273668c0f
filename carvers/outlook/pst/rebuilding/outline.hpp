#pragma once

#include "carvers/outlook/pst/heap.hpp"

// The little that is kept of each message while a store is listed.
namespace mailcarve::pst {

/// Digests of the properties that tell one message from another. 0 stands for none.
struct Marks {
    std::uint64_t search_key = 0, message_id = 0, subject = 0;
    std::uint64_t creation = 0, submission = 0, delivery = 0, modification = 0;
    std::uint32_t flags = 0;

    bool can_be_matched() const { return search_key != 0 || message_id != 0; }
};

/// Neither holds where one of the two lacks the mark.
inline bool marks_agree(const Marks& a, const Marks& b, std::uint64_t Marks::*mark) {
    return a.*mark != 0 && a.*mark == b.*mark;
}
inline bool marks_differ(const Marks& a, const Marks& b, std::uint64_t Marks::*mark) {
    return a.*mark != 0 && b.*mark != 0 && a.*mark != b.*mark;
}

Marks marks_of(const mapi::PropertyBag& properties);
/// Whether the two are states, or copies, of one message.
bool is_same_message(const Marks& a, const Marks& b);

/// Finds the other states of a message.
class MarkIndex {
public:
    explicit MarkIndex(std::vector<Marks> all);

    /// Positions in what it was given, rising. Of very many, only the last.
    std::vector<std::size_t> same_as(const Marks& marks) const;

private:
    using Entry = std::pair<std::uint64_t, std::size_t>;

    std::vector<Marks> all_;
    std::vector<Entry> by_mark_;
};

/// Digests of people's names, rising.
using Names = std::vector<std::uint64_t>;

/// Those in the To, Cc and Bcc lines that a message keeps for display.
Names displayed_names(const mapi::PropertyBag& message);
/// Adds the name in a row of a recipient table.
void add_recipient(Names& names, const mapi::PropertyBag& row);

/// Of an attachment's file name; 0 if it has none.
std::uint64_t attachment_mark(const mapi::PropertyBag& attachment);

/// What a message's properties say of its other parts.
struct Outline {
    std::uint64_t data_id = 0;
    Marks marks;
    std::vector<std::uint32_t> long_values;
    Names names;
    bool has_attachments = false;
    /// The size that it states, less that of its own blocks. As a rule, that of its other parts.
    std::int64_t size_of_parts = 0;
};

/// None unless the properties are a message's.
std::optional<Outline> outline_of(std::uint64_t data_id, Heap& heap, const PropertyContext& context);

}  // namespace mailcarve::pst
