#include <gtest/gtest.h>

#include <iterator>
#include <random>
#include <set>
#include <sstream>

#include "engine/mail/html/layout.hpp"
#include "engine/mail/text/markup.hpp"
#include "engine/mail/text/reading.hpp"
#include "engine/mail/text/words.hpp"

namespace mailcarve {
namespace {

std::string laid_out(std::string_view html) { return html_mail::laid_out(html).value_or("past a limit"); }

std::string times(std::string_view piece, std::size_t count) {
    std::string text;
    while (count-- > 0) text += piece;
    return text;
}

std::set<std::string> word_set(const std::string& text) {
    std::istringstream words(words_of(text));
    return {std::istream_iterator<std::string>(words), {}};
}

std::set<std::string> indexed_words(std::string_view html) {
    std::string unseen;
    const std::string text = html_to_text(html, unseen);
    return word_set(text + '\n' + unseen);
}

std::vector<ShownBody> forms(std::string plain, std::string html) {
    return shown_bodies({.bodies = {{Body::Kind::text, std::move(plain)}, {Body::Kind::html, std::move(html), true}}});
}

TEST(HtmlLayout, MarksEveryLineOfAQuotation) {
    EXPECT_EQ(
        laid_out("No.<BLOCKQUOTE>Fix it.<br>Today.<blockquote>What now?</blockquote></blockquote>Ann said <q>go</q>"),
        "No.\n\n> Fix it.\n> Today.\n>\n>> What now?\n\nAnn said ⟦quoted: go⟧\n");
}

TEST(HtmlLayout, MarksWhatIsStruckOutHoweverThatIsWritten) {
    for (const char* html :
         {"We <s>will</s> pay", "We <del>will </del>pay", "We<STRIKE> will</STRIKE> pay",
          "We <span style='TEXT-DECORATION: underline line-through'>will</span> pay",
          "We <b class='x old'>will</b> pay<style><!-- b.old{text-decoration:line-through} --></style>"})
        EXPECT_EQ(laid_out(html), "We ⟦struck out: will⟧ pay\n") << html;
    EXPECT_EQ(laid_out("<p><s>one<p>two</s> three"), "⟦struck out: one⟧\n\n⟦struck out: two⟧ three\n");
}

TEST(HtmlLayout, MarksWhatIsHiddenHoweverThatIsWritten) {
    for (const std::string attributes :
         {"hidden", "style='display : none !important;display:inline'", "style=visibility:hidden", "style=opacity:0.0",
          "style=font-size:0px", "style='max-height:0;overflow:hidden'", "style=color:#FFF", "id=unseen",
          "style='color:rgb(0, 0, 255);background:#00f'", "style='display:/* x */&#110;one'"}) {
        EXPECT_EQ(laid_out("<style>#unseen{display:none}</style>a <span " + attributes + "><b>b</b></span> c"),
                  "a ⟦hidden: b⟧ c\n")
            << attributes;
    }
}

TEST(HtmlLayout, CallsNothingHiddenThatAReaderSees) {
    for (const char* html : {"<div style=font-size:0><p style=font-size:12px>a",
                             "<div style=visibility:hidden><p style=visibility:visible>a",
                             "<table bgcolor=navy><td><font color=white>a", "<body background=sky.gif text=white>a",
                             "<style>td p{background:red}</style><table><td><p style=color:white>a",
                             "<style>@media print{p{display:none}}</style><p>a", "<p style=opacity:0.5>a"})
        EXPECT_EQ(laid_out(html), "a\n") << html;
}

TEST(HtmlLayout, KeepsTheColumnsOfATableAndTheNumbersOfAList) {
    EXPECT_EQ(laid_out("<table><tr><td><p>12</p><td><td>500<br>600<tr><td colspan=2>sum<td>1100</table>"),
              "12 | | 500 / 600\nsum | | 1100\n");
    EXPECT_EQ(laid_out("<ol start=3><li>c<li value=7>g</ol><ol type=I><li>x<li>y</ol><ul><li>z</ul>10<sup>2</sup>"),
              "3. c\n7. g\nI. x\nII. y\n* z\n10^2\n");
    EXPECT_EQ(laid_out("<title>T</title><pre>a  b\n c</pre><script>x<y</script><!-- z --><img alt='R&amp;D'>&hearts;"),
              "⟦page title: T⟧\na  b\n c\n⟦picture: R&D⟧ ♥\n");
}

TEST(HtmlLayout, LetsNoSenderForgeAMark) { EXPECT_EQ(laid_out("⟦hidden: mine&#x27E7;"), "[hidden: mine]\n"); }

TEST(HtmlLayout, TakesWhatGumboItselfAbortsOn) {
    EXPECT_EQ(laid_out("<table><svg><select><foreignObject><select></table>a<math><mi><![CDATA[]]><isindex>"), "a\n");
}

TEST(HtmlLayout, GivesUpOnADocumentPastItsLimitsAndSaysSo) {
    EXPECT_EQ(laid_out(times("<span>", 2000) + "deep"), "deep\n");
    for (const char* piece : {"<div>", "<span><div></span></div>"}) {
        const std::vector<ShownBody> shown =
            shown_bodies({.bodies = {{Body::Kind::html, times(piece, 20'000) + "deep"}}});
        ASSERT_EQ(shown.size(), 1U);
        EXPECT_EQ(shown[0].text, "deep\n");
        EXPECT_TRUE(shown[0].label.ends_with("struck out or hidden is NOT marked."));
    }
}

TEST(HtmlWords, AreFoundAsTheyAreMarkedAndAsTheyWereSeen) {
    EXPECT_EQ(indexed_words("<s>100</s>90 kick<i hidden> x </i>back"),
              (std::set<std::string>{"100", "90", "10090", "kick", "x", "back"}));
    EXPECT_TRUE(indexed_words("kick<i hidden>x</i>back").contains("kickback"));
}

TEST(HtmlWords, IncludeEveryWordThatIsShown) {
    const std::vector<std::string> pieces = {
        "a",        "b",    "c",     " ",      "&eacute;", "&am",  "p;",    "<b>",        "</b>",
        "<s>",      "</s>", "<p>",   "</p>",   "</div>",   "<tr>", "<td>",  "<table>",    "</table>",
        "<!--x-->", "<q>",  "<pre>", "<form>", "<title>",  "<",    "<o:p>", "<i hidden>", "<img alt=d>"};
    std::mt19937 random(1);
    for (int round = 0; round < 500; ++round) {
        std::string html;
        for (int i = 0; i < 20; ++i) html += pieces[random() % (random() % 2 == 0 ? 4 : pieces.size())];
        EXPECT_TRUE(std::ranges::includes(indexed_words(html), word_set(html_mail::without_marks(laid_out(html)))))
            << html;
    }
}

TEST(ShownBodies, AreOneWhereTheFormsSayTheSame) {
    const std::string plain = "Pay *500*\nhere <http://example.org/>\n\n> Why?\n";
    EXPECT_EQ(forms(plain, "Pay <b>500</b> <a href=http://example.org/>here</a><blockquote>Why?"),
              (std::vector<ShownBody>{{"The plain-text form. The HTML form has the same words.", plain}}));
}

TEST(ShownBodies, AreTwoWhereAWordASignOrAMarkDiffers) {
    for (const char* html : {"We pay 1,000", "We will pay 1.000", "We will pay -1,000", "We <s>will</s> pay 1,000",
                             "<blockquote>We will pay 1,000", "We will pay 1,000<p hidden>not"})
        EXPECT_EQ(forms("We will pay 1,000\n", html).size(), 2U) << html;
}

TEST(ShownBodies, IncludeAllElseThatIsSearched) {
    EXPECT_EQ(body_text(DecodedMail{
                  .bodies = {{Body::Kind::html, "<a href='http://example.org/?a&amp;copy=2'>here</a>"},
                             {Body::Kind::text, "Footer\n"},
                             {Body::Kind::between_parts, "This is a multi-part message in MIME format.\nsmuggled\n"}}}),
              "⟦HTML, as text.⟧\nhere\n\n"
              "⟦Where the HTML's links lead, which its text does not show.⟧\nhttp://example.org/?a&copy=2\n\n"
              "⟦Further text.⟧\nFooter\n\n"
              "⟦Text outside the message's body, which mail programs do not show.⟧\nsmuggled\n");
}

}  // namespace
}  // namespace mailcarve
