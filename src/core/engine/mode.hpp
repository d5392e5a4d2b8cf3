#pragma once

namespace headroom::engine {

/// How an engine is run.
struct Mode {
    bool offline = false;    ///< Every input is read as a file is: when it is wanted.
    bool monitored = false;  ///< TR 101 290 is checked on every input and output.
};

}  // namespace headroom::engine
