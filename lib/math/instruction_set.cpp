#include "math/instruction_set.h"

#include <hwy/targets.h>

#include <algorithm>
#include <cctype>

namespace caustic {
namespace {

std::string name_of(int64_t target) {
    if (target == HWY_SCALAR || target == HWY_EMU128) return "scalar";
    if (target == HWY_AVX3) return "avx512";
    std::string name = hwy::TargetName(target);
    for (char& letter : name) letter = char(std::tolower(letter));
    // From Highway 1.0.7, this takes the scalar target's place as the one that every x86-64 processor has.
    return name == "sse2" ? "scalar" : name;
}

const std::vector<int64_t>& available() {
    static const std::vector<int64_t> targets = hwy::SupportedAndGeneratedTargets();
    return targets;
}

}  // namespace

std::vector<std::string> instruction_sets() {
    std::vector<std::string> names;
    for (const int64_t target : available()) names.push_back(name_of(target));
    return names;
}

bool use_instruction_set(const std::string& name) {
    // One of x86's sets that this build or this processor lacks stands for the next that it has.
    const std::vector<std::string> best_first{"avx512", "avx2", "sse4", "ssse3", "scalar"};
    const auto no_better = std::find(best_first.begin(), best_first.end(), name);
    for (const int64_t target : available())
        if (name == "auto" || name == name_of(target) ||
            std::find(no_better, best_first.end(), name_of(target)) != best_first.end() ||
            (no_better != best_first.end() && target == available().back())) {
            hwy::SetSupportedTargetsForTest(target);
            return true;
        }
    return false;
}

std::string instruction_set() {
    const int64_t targets = hwy::SupportedTargets() & HWY_TARGETS;
    return name_of(targets & -targets);
}

}  // namespace caustic
