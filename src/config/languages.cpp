#include "config/languages.hpp"

#include "base/text/words.hpp"
#include "mpeg/tables/component_kind.hpp"

namespace headroom::lineup {

std::string language_code(std::string_view tag) {
    // Each is a code of ISO 639-1, and then that of ISO 639-2.
    constexpr std::string_view kPairs =
        "afafr amamh arara azaze bebel bgbul bnben brbre bsbos cacat cscze cywel dadan deger elgre eneng eoepo esspa "
        "etest eubaq faper fifin fofao frfre fyfry gagle gdgla glglg guguj hahau heheb hihin hrhrv huhun hyarm idind "
        "isice itita iuiku jajpn kageo kkkaz klkal kmkhm knkan kokor kukur kykir lalat lbltz lolao ltlit lvlav mimao "
        "mkmac mlmal mnmon mrmar msmay mtmlt mybur nbnob nenep nldut nnnno nonor ococi papan plpol pspus ptpor rmroh "
        "rorum rurus sesme sisin skslo slslv sosom sqalb srsrp svswe swswa tatam tetel tgtgk ththa tktuk tltgl trtur "
        "tttat ukukr ururd uzuzb vivie xhxho yiyid yoyor zhchi zuzul ";
    std::string code = lower(trimmed(tag.substr(0, tag.find_first_of("_-."))));
    for (std::size_t at = 0; at < kPairs.size(); at += 6) {
        if (code.size() == 2 ? kPairs.substr(at, 2) == code
                             : code.size() == 3 && tables::same_language(kPairs.substr(at + 2, 3), code)) {
            return std::string{kPairs.substr(at + 2, 3)};
        }
    }
    return code.size() == 3 && std::ranges::all_of(code, [](char each) { return each >= 'a' && each <= 'z'; }) ? code
                                                                                                               : "";
}

Result<std::string> parse_language_tag(std::string_view text) {
    std::string code = language_code(text);
    return code.empty() ? Result<std::string>{Failure{in_quotes(text) + " is not a language; write it like de or ger"}}
                        : code;
}

}  // namespace headroom::lineup
