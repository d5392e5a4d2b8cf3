#include "stages/chain.hpp"

#include "stages/tables/table_stage.hpp"

namespace headroom::stages {

Chain make_chain(const lineup::Output& output) {
    Chain chain;
    if (output.passthrough.empty()) {
        chain.push_back(std::make_unique<TableStage>());
    }
    return chain;
}

}  // namespace headroom::stages
