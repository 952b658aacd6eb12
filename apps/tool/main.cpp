#include "commands.h"

int main(int argc, char** argv) {
    using namespace caustic::cli;
    Command tool{"caustic-tool", "Start a setup; inspect, join, compare, denoise and preview bound files and images"};
    add_init(tool);
    add_info(tool);
    add_verify(tool);
    add_merge(tool);
    add_diff(tool);
    add_denoise(tool);
    add_png(tool);
    add_npy(tool);
    return run_program(tool, argc, argv);
}
