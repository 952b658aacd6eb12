// The subcommands of caustic-tool, one file each.
#pragma once

#include "cli/common.h"

namespace caustic::cli {

void add_init(Command& tool);
void add_diff(Command& tool);
void add_merge(Command& tool);
void add_info(Command& tool);
void add_verify(Command& tool);
void add_png(Command& tool);
void add_npy(Command& tool);
void add_denoise(Command& tool);

}  // namespace caustic::cli
