#pragma once

#include <set>

#include "engine/pairing/pairing.hpp"
#include "engine/survey/survey.hpp"

namespace mailcarve {

/// A mailbox file, or a chain of carved messages that lead up to one another.
struct Mailbox {
    Habits habits = 0;
    std::string format;        ///< set where its messages, or its index, show one that is not the carver's own
    std::string index_format;  ///< of the index that is paired with it
    std::optional<std::uint32_t> index;  ///< that index
    MailboxPlace place;
    bool sized_index = false;  ///< its index states the mailbox's size
};

/// What is known of a survey's messages once they are seen together.
struct Mailboxes {
    std::vector<Mailbox> boxes;
    std::vector<std::uint32_t> box_of;                    ///< by message
    std::map<std::size_t, DeletedFiles::Holder> holders;  ///< by carved message: the deleted file that it lay in
    std::vector<MessageToPair> keys;                      ///< by message; empty where there is no index
    Pairing pairing;
    std::set<std::size_t> too_large;  ///< the messages that memory ran out on
};

Mailboxes gather_mailboxes(Survey& survey, const Tools& tools);

Context context_of(const Rebuilt& shape, Habits mailbox);

/// Runs of messages that are worth one thread's while, none reaching over two regions.
struct Batch {
    std::size_t first = 0;
    std::size_t end = 0;
    std::uint64_t bytes = 0;
    Run stretch;  ///< that holds them, if they are small and lie close together
};
std::vector<Batch> batches_of(const Survey& survey);

/// How many batches may be in hand at once.
std::size_t batch_slots(unsigned threads);
/// Runs a Pipeline over the batches, which keeps few large messages in memory at a time.
void pipe_batches(const std::vector<Batch>& batches, unsigned threads, const std::function<void(std::size_t)>& produce,
                  const std::function<void(std::size_t)>& consume);

}  // namespace mailcarve
