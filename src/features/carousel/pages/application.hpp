#pragma once

#include "base/watch/file_tree.hpp"
#include "features/carousel/pages/site_builder.hpp"

namespace headroom::carousel {

/// Pages as the files of an object carousel.
struct Application {
    watch::FileTree tree;
    std::map<std::string, std::string> paths;  ///< By URL.
};

/// Each file lies at `HOST/PATH`. A reference to one of them is rewritten only if it would not lead there as it is.
Result<Application> make_application(const Pages& pages);

/// Gives each file a path of its own: one that is also the name of a folder, or of another file, gets an ending.
std::map<std::string, std::string> lay_out_files(const std::map<std::string, PagePart>& parts);

}  // namespace headroom::carousel
