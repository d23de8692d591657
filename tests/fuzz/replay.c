/* Runs a fuzz target on the files that are named, without libFuzzer. */
#include "fuzz/harness.h"

int main(int count, char **paths) {
    static uint8_t data[1 << 20];
    for (int i = 1; i < count; i++) {
        FILE *file = fopen(paths[i], "rb");
        if (!file)
            return 1;
        size_t size = fread(data, 1, sizeof data, file);
        (void)fclose(file);
        (void)LLVMFuzzerTestOneInput(data, size);
    }
    (void)printf("replayed %d inputs\n", count - 1);
    return count < 2;
}
