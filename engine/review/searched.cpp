#include "engine/review/searched.hpp"

#include <algorithm>

#include "engine/base/text.hpp"
#include "engine/casefile/attachment_text.hpp"
#include "engine/casefile/understanding.hpp"
#include "engine/mail/text/word_pairs.hpp"
#include "engine/mail/text/words.hpp"

namespace mailcarve {
namespace {

/// What follows a quoting mark that names its author, as in "  Ann> ".
std::optional<std::string_view> after_named_mark(std::string_view line) {
    constexpr std::size_t longest_name = 20;
    const std::size_t start = std::min(line.find_first_not_of(" \t>"), line.size());
    std::size_t end = start;
    while (end < line.size() && end - start < longest_name && is_letter(line[end])) ++end;
    return end > start && line.substr(end).starts_with('>') ? std::optional(line.substr(end)) : std::nullopt;
}

/// Other quoting marks are punctuation, but a name would come between the words of a phrase that wraps.
void add_named_quotes(std::string_view body, std::vector<SearchedText>& texts) {
    std::string quote;
    std::size_t lines = 0;
    for (std::size_t at = 0; at <= body.size();) {
        const std::size_t end = std::min(body.find('\n', at), body.size());
        const std::optional<std::string_view> rest = after_named_mark(body.substr(at, end - at));
        at = end + 1;
        if (rest) {
            quote += *rest;
            ++lines;
        }
        if (rest && at <= body.size()) continue;
        if (lines > 1) texts.push_back({.words = spaced_words(quote)});
        quote.clear();
        lines = 0;
    }
}

}  // namespace

std::vector<SearchedText> message_texts(const DecodedMail& mail) {
    std::vector<SearchedText> texts;
    std::vector<std::string_view> named;
    const auto add = [&](SearchField field, std::string_view text) {
        if (!text.empty()) texts.push_back({field, spaced_words(text)});
    };
    const MailSummary& summary = mail.summary;
    for (const auto& [field, value] : {std::pair(SearchField::from, &summary.from),
                                       {SearchField::to, &summary.to},
                                       {SearchField::cc, &summary.cc},
                                       {SearchField::bcc, &summary.bcc},
                                       {SearchField::subject, &summary.subject}}) {
        if (*value) add(field, named.emplace_back(**value));
    }
    // The names of the attachments come last.
    const std::vector<std::string_view> all = searched_texts(mail);
    for (std::size_t i = 0; i < all.size(); ++i) {
        if (i + mail.attachments.size() >= all.size()) {
            add(SearchField::filename, all[i]);
        } else if (std::ranges::find(named, all[i]) == named.end()) {
            add(SearchField::any, all[i]);
        }
    }
    add_named_quotes(mail.text, texts);
    return texts;
}

std::vector<SearchedText> message_texts(const Finding& finding) {
    return message_texts(decode_finding(finding, {.searched_headers_only = true, .attachment_hashes = false}));
}

std::vector<SearchedText> searched_texts(const sql::Database& database, const StoredFinding& stored) {
    std::vector<SearchedText> texts = message_texts(stored.finding);
    for (std::size_t position = 0; position < stored.attachments.size(); ++position) {
        const std::string text = select_attachment_text(database, stored.attachments[position].sha256).text;
        if (!text.empty()) texts.push_back({SearchField::any, spaced_words(text), position});
    }
    return texts;
}

IndexedWords indexed_words(const std::vector<SearchedText>& texts) {
    std::size_t size = indexed_word_size;
    for (const SearchedText& text : texts) size += text.words.size();
    std::string words;
    words.reserve(size);
    for (const SearchedText& text : texts) words.append(text.words, 1);
    Buffer pairs = word_pairs_of(words);
    return {distinct_words(std::move(words)), std::move(pairs)};
}

}  // namespace mailcarve
