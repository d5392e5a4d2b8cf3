#include "base/bytes/wire.hpp"
#include "base/http/media_types.hpp"
#include "features/carousel/pages/application.hpp"
#include "features/carousel/pages/links.hpp"
#include "mpeg/mhtml.hpp"
#include "support/assets.hpp"
#include "support/expect.hpp"

namespace headroom::test {
namespace {

PagePart part_of(const std::string& location, std::string_view text, const std::string& type = "text/html") {
    return {location, type, copy_of(bytes_of(text))};
}

std::vector<std::string> references_in(const PagePart& part, carousel::Use use = carousel::Use::part) {
    std::vector<std::string> urls;
    const auto done = carousel::visit_references(part, [&](const carousel::Reference& reference) {
        if (reference.use == use) {
            urls.push_back(reference.target.text().substr(std::string_view{"http://"}.size()));
        }
        return std::nullopt;
    });
    EXPECT_TRUE(done);
    return urls;
}

TEST(Urls, AreReadAsABrowserReadsThem) {
    const std::string base = "http://a.example/b/c?d";
    for (const auto& [written, meant] : std::map<std::string, std::string>{{"e f#g", "http://a.example/b/e%20f"},
                                                                           {"../../ü", "http://a.example/%C3%BC"},
                                                                           {"?x=1", "http://a.example/b/c?x=1"},
                                                                           {"//B.Example:80", "http://b.example/"},
                                                                           {" HTTPS://c:8/\n", "https://c:8/"},
                                                                           {"..\\e", "http://a.example/e"},
                                                                           {".", "http://a.example/b/"}}) {
        EXPECT_EQ(resolve_url(written, base).value().text(), meant);
    }
    for (const char* written :
         {"mailto:a@b", "javascript:go()", "file:///etc/passwd", "ftp://a/", "http://me:secret@a/"}) {
        EXPECT_FALSE(resolve_url(written, base)) << written;
    }
}

TEST(Urls, LieWithinTheirHostsFolder) {
    EXPECT_EQ(http::file_of(*resolve_url("http://a/b%20c/")), "a/b c/index.html");
    EXPECT_THAT(http::file_of(*resolve_url("http://a/%2e%2e/b%2Fc.css?v=1")),
                testing::MatchesRegex("a/~[0-9a-f]{8}/~[0-9a-f]{8}"));
}

TEST(References, AreFoundByARealParser) {
    const PagePart page = part_of(
        "http://a/x/",
        R"html(<!-- <img src=no> --><img src=early><BASE href="/b/"><LINK REL="Alternate StyleSheet" href='s.css?a&amp;b'>
        <script src=//c/j.js>"<img src=no>"</script><style>/* url(no) */ @import "i.css"; p {background: URL( 'p\).png' ); content: "url(no)"}</style>
        <picture><source srcset="1,a.png 1x,2.png, 3.png 3x"></picture><p style="background: url(&quot;q.png&quot;)"><a href="next#top">n</a><a href="#top">t</a>
        <video poster=v.jpg src=v.mp4></video><img src="data:,x"><link rel=canonical href=no>)html");
    EXPECT_THAT(references_in(page), ElementsAre("a/b/early", "a/b/s.css?a&b", "c/j.js", "a/b/i.css", "a/b/p).png",
                                                 "a/b/1,a.png", "a/b/2.png", "a/b/3.png", "a/b/q.png", "a/b/v.jpg"));
    EXPECT_THAT(references_in(page, carousel::Use::link), ElementsAre("a/b/next"));
}

TEST(References, AreReadInThePagesCharacterSet) {
    EXPECT_THAT(references_in(part_of("http://a/", R"(url(\e9 \20AC\41))", "text/css")),
                ElementsAre("a/%C3%A9%E2%82%ACA"));
    EXPECT_THAT(references_in(part_of("http://a/", "<img src=\xE4>", "text/html; charset=ISO-8859-5")),
                ElementsAre("a/%D1%84"));
    EXPECT_THAT(references_in(part_of("http://a/", "<meta charset='koi8-r'><img src=\xC6>")), ElementsAre("a/%D1%84"));
    EXPECT_THAT(references_in(part_of("http://a/", "<img src=\xE4>")), ElementsAre("a/%C3%A4"));
    EXPECT_THAT(references_in(part_of("http://a/", {"\xFF\xFEu\0r\0l\0(\0b\0)\0", 14}, "text/css")),
                ElementsAre("a/b"));
}

TEST(Mhtml, KeepsEveryByteOfEveryPart) {
    for (const Bytes& body : {noise(3000), Bytes(3000, '\n'), copy_of(bytes_of("\r\n--=_0\r\n\r\n--=_0--")), Bytes{}}) {
        const std::vector<PagePart> parts{part_of("http://a/", "<p>"), {"http://a/b", "image/png", body}};
        const Bytes page = write_page(parts);
        EXPECT_EQ(read_page(page), parts);
        EXPECT_THAT(read_page(ByteView{page}.first(page.size() - 9)), IsEmpty());
    }
}

TEST(Application, RewritesOnlyWhatWouldNotWorkFromTheCarousel) {
    const auto page = [](const std::vector<PagePart>& parts) {
        return std::make_shared<const carousel::Page>(carousel::Page{parts[0].location, write_page(parts)});
    };
    const auto application =
        carousel::make_application({page({part_of("http://a/", "<img src=i.png><a href='http://b/d/#x'>"),
                                          part_of("http://a/i.png", "i", "image/png")}),
                                    page({part_of("http://b/d/", "<base href=/e/><a href=//a/><a href=gone>")}),
                                    page({part_of("http://b/d", "<a href=d/index.html>")})});
    std::map<std::string, std::string> texts;
    for (const auto& [path, bytes] : application->tree.files) {
        texts[path] = text_of(bytes);
    }
    const std::map<std::string, std::string> expected{
        {"a/index.html", "\xEF\xBB\xBF<img src=i.png><a href=\"../b/d/index.html#x\">"},
        {"a/i.png", "i"},
        {"b/d/index.html", "\xEF\xBB\xBF<base href=\"\"><a href=\"../../a/index.html\"><a href=\"http://b/e/gone\">"},
        {"b/d.html", "\xEF\xBB\xBF<a href=\"http://b/d/index.html\">"}};
    EXPECT_EQ(texts, expected);
}

}  // namespace
}  // namespace headroom::test
