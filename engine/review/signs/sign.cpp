#include "engine/review/signs/sign.hpp"

#include "engine/base/text.hpp"

namespace mailcarve {

std::string_view innocent_causes(std::string_view kind) {
    if (kind == sign_kind::dkim_body) return "Mailing lists, servers and mail programs often change a body in passing.";
    if (kind == sign_kind::received_backwards) return "A server whose clock or time zone is wrong does this too.";
    if (kind == sign_kind::date_apart)
        return "A wrong clock does this too, and so does mail that waited to be sent, or was sent again.";
    if (kind == sign_kind::two_bodies)
        return "Mailing lists add text, drafts are saved more than once, and some programs use an id again.";
    if (kind == sign_kind::missing_parent) {
        return "This is common: the other message may be in a mailbox that was not collected or not read, exist only "
               "as an attachment, or have been kept without its Message-ID.";
    }
    return "An index that is out of date does this too, and some mail programs let their user edit a subject.";
}

PlacedHeaders::PlacedHeaders(const Finding& finding)
    : finding_(finding),
      headers_(finding.headless || finding.integrity == Integrity::index_only
                   ? ""
                   : as_text(slice(finding.content, finding.framing.prefix))) {}

const Headers::Field* PlacedHeaders::find(std::string_view name) const {
    for (const Headers::Field& field : headers_.fields()) {
        if (equal_ignoring_case(field.name, name)) return &field;
    }
    return nullptr;
}

SignPlace PlacedHeaders::place_of(const Headers::Field& field, std::string what) const {
    const char* start = as_text(finding_.content).data();
    return place_of(run_between(field.name.data() - start, field.value.data() + field.value.size() - start),
                    std::move(what));
}

SignPlace PlacedHeaders::place_of(Run stored, std::string what) const {
    return {std::move(what), stored, finding_.evidence, finding_.transform ? Runs() : slice(finding_.runs, stored)};
}

Run PlacedHeaders::body() const {
    const std::uint64_t size = finding_.content.size();
    return run_between(finding_.framing.prefix + headers_.body_offset().value_or(0),
                       size - std::min<std::uint64_t>(finding_.framing.suffix, size));
}

}  // namespace mailcarve
