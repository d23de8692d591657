#include "support/support.h"

#include "base/isa.h"
runlap_error error;

void expect_ok(runlap_status status, const char *file, int line) {
    if (status != RUNLAP_OK)
        fail_msg("%s:%d: %s", file, line, error.message);
}

void expect_failure(runlap_status status, runlap_status expected, const char *words,
                    const char *file, int line) {
    if (status != expected || !strstr(error.message, words))
        fail_msg("%s:%d: status %d, '%s'; expected %d with '%s'", file, line, status, error.message,
                 expected, words);
}

void *items(uint64_t count, size_t size) {
    void *block = calloc(count + 1, size);
    if (!block)
        abort();
    return block;
}

uint64_t below(uint64_t *seed, uint64_t bound) { /* SplitMix64 */
    uint64_t z = *seed += UINT64_C(0x9E3779B97F4A7C15);
    z = (z ^ z >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    z = (z ^ z >> 27) * UINT64_C(0x94D049BB133111EB);
    return bound ? (z ^ z >> 31) % bound : z ^ z >> 31;
}

static bool cpu_runs(const char *kernel) {
#ifdef __x86_64__
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
    if (strcmp(kernel, "avx2") == 0)
        return avx2;
    if (strcmp(kernel, "avx512") == 0)
        return avx2 && __builtin_cpu_supports("avx512vl");
#endif
    return strcmp(kernel, "avx2") != 0 && strcmp(kernel, "avx512") != 0;
}

bool use_kernel(const char *name) {
    static const char *const kernels[] = {"portable", "avx2", "avx512"};
    static bool told;
    assert_int_equal(setenv("RUNLAP_KERNEL", name, 1), 0);
    const char *chosen = runlap_kernel();
    assert_int_equal(chosen != NULL, cpu_runs(name));
    if (!chosen && !told)
        print_message("[  SKIPPED ] the cases for %s, which this CPU lacks\n", name);
    told |= !chosen;
    if (chosen)
        assert_string_equal(kernels[rl_isa_in_use()], *name ? name : chosen);
    return chosen != NULL;
}

unsigned passes(unsigned usual) {
    const char *limit = getenv("RUNLAP_TEST_PASSES");
    const unsigned long most = limit ? strtoul(limit, NULL, 10) : 0;
    return most && most < usual ? (unsigned)most : usual;
}

runlap_options with_threads(uint64_t threads) {
    runlap_options options = RUNLAP_INIT(runlap_options);
    options.threads = threads;
    return options;
}

/* The room is the next power of two, so it need not be stored. */
static size_t room_for(size_t size) {
    size_t room = 16;
    while (room <= size)
        room *= 2;
    return room;
}

void append(buffer *to, const void *bytes, size_t size) {
    if (!to->bytes || room_for(to->size + size) > room_for(to->size)) {
        uint8_t *larger = items(room_for(to->size + size), 1);
        if (to->bytes)
            memcpy(larger, to->bytes, to->size);
        free(to->bytes);
        to->bytes = larger;
    }
    if (size)
        memcpy(to->bytes + to->size, bytes, size);
    to->size += size;
}

static bool append_output(void *user, const void *bytes, size_t size) {
    append(user, bytes, size);
    return true;
}

runlap_output *capture(buffer *to) {
    runlap_output *output;
    OK(runlap_output_from_callback(append_output, to, &output, &error));
    return output;
}

void expect_same(buffer *actual, buffer *expected) {
    assert_int_equal(actual->size, expected->size);
    if (actual->size)
        assert_true(memcmp(actual->bytes, expected->bytes, actual->size) == 0);
    free(actual->bytes);
    free(expected->bytes);
    *actual = *expected = (buffer){0};
}
