#include "commands.h"

int main(int argc, char** argv) {
    using namespace caustic::cli;
    Command tool{"caustic-tool", "Inspect, join, compare and preview bound files and images"};
    add_info(tool);
    add_verify(tool);
    add_merge(tool);
    add_diff(tool);
    add_png(tool);
    return run_program(tool, argc, argv);
}
