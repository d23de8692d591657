/* Other tools' BWT files. The first byte picks the format and the strands; the second says how many
 * of the bytes go to the file beside it, which has the names or the lengths. */
#include "fuzz/harness.h"

#include "formats/bwt/rlbwt.h"

#include <unistd.h>

static char folder[] = "/tmp/runlap-fuzz-XXXXXX";
static const char *const names[] = {"x.bwt.heads", "x.bwt.len", "x.bwt.heads.len.gz"};
static char paths[3][64];

static void remove_files(void) {
    for (int i = 0; i < 3; i++)
        (void)unlink(paths[i]);
    (void)rmdir(folder);
}

static void make_folder(void) {
    if (!mkdtemp(folder) || atexit(remove_files) != 0)
        abort();
    for (int i = 0; i < 3; i++)
        (void)snprintf(paths[i], sizeof paths[i], "%s/%s", folder, names[i]);
}

static void lay_file(unsigned which, const uint8_t *bytes, size_t size) {
    (void)unlink(paths[which]);
    if (size && symlink(memory_file(which, bytes, size), paths[which]) != 0)
        abort();
}

/* A few bytes can claim 2^40 strings, for which the library would rightly want terabytes. */
static bool claims_many_strings(const char *format) {
    rl_job job;
    rl_imported imported = {0};
    rl_job_start_plain(&job);
    rl_input *input = rl_input_open(&job, paths[0], true);
    if (input)
        (void)rl_format_named(format)->read(&job, input, &imported);
    bool many = imported.runs.zeros > 5000;
    rl_input_close(input);
    rl_runs_free(&imported.runs);
    return many;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const formats[] = {"fmd",    "fmr", "bre",      "ropebwt3",
                                          "rl_bwt", "bwt", "heads-len"};
    if (size < 2 || data[1] > size - 2)
        return 0;
    if (!*paths[0])
        make_folder();
    const size_t beside = data[1], format = data[0] % COUNT(formats);
    runlap_input input = {sizeof input, formats[format], .both_strands = data[0] >= 192};
    runlap_index *index = NULL;
    lay_file(0, data + 2 + beside, size - 2 - beside);
    lay_file(1, data + 2, format == 6 ? beside : 0);
    lay_file(2, data + 2, format == 6 ? 0 : beside);
    if (!claims_many_strings(input.format))
        (void)runlap_index_open(paths[0], &input, fuzz_options(), &index, &error);
    fuzz_exercise(index);
    return 0;
}
