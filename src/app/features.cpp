#include "config/section.hpp"
#include "daemon/feature.hpp"

#define HEADROOM_FEATURE(name)         \
    namespace headroom::name {         \
    const control::Feature& feature(); \
    }
#include "app/features.inc"
#undef HEADROOM_FEATURE

namespace headroom {

const std::vector<const control::Feature*>& control::all_features() {
    static const std::vector<const Feature*> all{
#define HEADROOM_FEATURE(name) &name::feature(),
#include "app/features.inc"
#undef HEADROOM_FEATURE
    };
    return all;
}

const std::vector<const lineup::Section*>& lineup::sections() {
    static const auto all = [] {
        std::vector<const Section*> own;
        for (const control::Feature* feature : control::all_features()) {
            own.push_back(&feature->section);
        }
        return own;
    }();
    return all;
}

}  // namespace headroom
