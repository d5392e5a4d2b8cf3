#include "features/guide/listings/classify.hpp"

#include <algorithm>
#include <array>
#include <charconv>

#include "base/text/words.hpp"

namespace headroom::guide {

std::uint8_t genre_of(std::string_view category) {
    struct Genre {
        std::uint8_t nibbles;
        std::string_view words;
    };
    // EN 300 468, table 29, by words that categories begin with in English, German, French, Spanish, Italian and Dutch.
    constexpr std::array<Genre, 31> kGenres{
        {{0x11, " thriller crime detective mystery krimi policier "},
         {0x12, " adventure action western war abenteuer "},
         {0x13, " sciencefiction scifi fantasy horror "},
         {0x14, " comedy sitcom komödie comédie comedia "},
         {0x15, " soap telenovela melodrama "},
         {0x16, " romance "},
         {0x18, " adult erotic "},
         {0x10, " movie film drama spielfilm cinéma cine película "},
         {0x21, " weather wetter météo "},
         {0x22, " newsmagazine "},
         {0x23, " documentar doku "},
         {0x24, " interview debate discussion "},
         {0x20, " news currentaffairs publicaffairs nachrichten journal informati noticias notizie nieuws "},
         {0x31, " gameshow quiz "},
         {0x33, " talk "},
         {0x30, " show entertainment reality variety unterhaltung divertissement "},
         {0x43, " football soccer fußball fútbol calcio voetbal "},
         {0x44, " tennis "},
         {0x40, " sport deporte "},
         {0x55, " cartoon animat zeichentrick "},
         {0x50, " child kids youth kinder jeunesse infantil "},
         {0x60, " music musik musique música muziek ballet dance "},
         {0x73, " religio "},
         {0x70, " arts culture kultur "},
         {0x80, " politic politik social econom business "},
         {0x91, " nature natur animals wildlife "},
         {0x90, " education science history factual wissen "},
         {0xA1, " travel reise voyage "},
         {0xA4, " health fitness exercise "},
         {0xA5, " cook food kochen cuisine "},
         {0xA0, " leisure lifestyle hobb property garden shopping "}}};
    const std::string text = folded(category);
    std::pair<std::size_t, std::uint8_t> best{};
    for (const auto& [nibbles, words] : kGenres) {
        for (std::size_t at = 1, end = 0; !text.empty() && (end = words.find(' ', at)) != std::string_view::npos;
             at = end + 1) {
            if (words[at] == text[0] && end - at > best.first && text.starts_with(words.substr(at, end - at))) {
                best = {end - at, nibbles};
            }
        }
    }
    return best.second;
}

void apply_rating(std::string_view value, Programme& programme) {
    struct Rating {
        std::string_view name;
        std::uint8_t age;
        std::uint8_t advisory;
    };
    // The dimensions of rating region 1 (CTA-766): 0 for all audiences, 5 for children, 7 for films.
    constexpr std::array<Rating, 11> kRatings{{{"tvy", 0, 0x51},
                                               {"tvy7", 7, 0x52},
                                               {"tvg", 0, 0x02},
                                               {"tvpg", 10, 0x03},
                                               {"tv14", 14, 0x04},
                                               {"tvma", 17, 0x05},
                                               {"g", 0, 0x72},
                                               {"pg", 10, 0x73},
                                               {"pg13", 13, 0x74},
                                               {"r", 17, 0x75},
                                               {"nc17", 18, 0x76}}};
    const std::string text = folded(value);
    unsigned age = 0;
    if (const auto* known = std::ranges::find(kRatings, text, &Rating::name); known != kRatings.end()) {
        programme.advisory = programme.advisory == 0 ? known->advisory : programme.advisory;
        age = known->age;
    } else if (const std::size_t at = text.find_first_of("0123456789"); at != std::string::npos) {
        std::from_chars(&text[at], text.data() + text.size(), age);
    }
    programme.age = programme.age == 0 && age <= 21 ? static_cast<std::uint8_t>(age) : programme.age;
}

}  // namespace headroom::guide
