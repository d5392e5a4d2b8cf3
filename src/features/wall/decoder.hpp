#pragma once

#include "base/io/child.hpp"
#include "features/wall/sample.hpp"

namespace headroom::wall {

/// The program headroom-thumbnail, at a low priority. It is started when it is first needed, and again after a crash.
class Decoder {
public:
    /// It blocks.
    Result<Look> decode(const Sample& sample);
    void rest() { child_.reset(); }

private:
    std::unique_ptr<io::Child> child_;
};

}  // namespace headroom::wall
