// The input is an HTML body.
#include "engine/mail/html/layout.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/reading.hpp"
#include "tests/fuzz/harness.hpp"

namespace mailcarve::fuzz {

void run_target(Bytes input) {
    const std::string html = to_utf8(as_text(input), "utf-8");
    const std::string text = html_mail::laid_out(html).value_or("");
    require_utf8(html_mail::without_marks(text));
    require_utf8(html_mail::as_seen(text));
    require_utf8(body_text(DecodedMail{.bodies = {{Body::Kind::text, text}, {Body::Kind::html, html, true}}}));
}

}  // namespace mailcarve::fuzz
