#include "build/sort/dictionary/footprint.h"

#include "base/sort.h"
#include "build/parse/superphrases.h"

#include <stdio.h>

/* A pass reads the whole dictionary, and holds 16 bytes for each suffix that it sorts. Fewer than 6
 * passes are hardly faster. With 48, a pass takes about as much memory as the dictionary of DNA
 * does. With 128 it takes a third of that, and more would only cost time. */
#define FEWEST_PASSES 6
#define USUAL_PASSES 48
#define MOST_PASSES 128
/* Up to 512 MiB, time counts for more than memory. */
#define CHEAP_SUFFIXES (UINT64_C(1) << 25)

/* Bytes for each phrase: its entry in the parser's list; its start, tag and place in the directory;
 * what sorting the parse has for each symbol; and the bounds of its occurrences. */
enum { LISTED = sizeof(rl_phrase), PLACED = 20, ORDERED = 32, BOUNDED = 8 };
/* A distinct phrase adds about 45 bytes to the blocks, both in one genome and as a variant. */
#define BLOCK_BYTES_A_PHRASE 40

uint64_t rl_pass_suffixes(uint64_t suffixes, uint64_t wanted, uint64_t memory) {
    const uint64_t usual =
        rl_max(suffixes / USUAL_PASSES, rl_min(suffixes / FEWEST_PASSES, CHEAP_SUFFIXES));
    /* The blocks grow to half a byte a suffix. Of the rest, half is left for the pass's runs and
     * for the threads' second buffers. */
    const uint64_t spare = memory - rl_min(memory, wanted / 2);
    return rl_max(suffixes / MOST_PASSES, rl_min(usual, spare / 2 / sizeof(rl_pair)));
}

/* DNA takes three bits a symbol, and other text no less than the parser's bytes do. */
static uint64_t dictionary_bytes(rl_parse_size size) {
    return size.symbols / 8 * 3 + PLACED * size.phrases;
}

/* A parse takes 4 bytes an entry, and 9 while it is sorted. Its lists then keep 5. A superparse
 * makes all but the first negligible. */
static uint64_t sorted_entries(rl_parse_size size) {
    return rl_may_parse_again(size, RL_PFP_TUNING.super_gain) ? 0 : size.entries;
}

uint64_t rl_bytes_to_order(rl_parse_size size) {
    const uint64_t packing = size.bytes + LISTED * size.phrases + 4 * size.entries;
    const uint64_t ordering = ORDERED * size.phrases + 9 * sorted_entries(size);
    return dictionary_bytes(size) + rl_max(packing, ordering);
}

uint64_t rl_bytes_to_sort(rl_parse_size size) {
    const uint64_t lists = BOUNDED * size.phrases + 5 * sorted_entries(size);
    const uint64_t pass = size.symbols / MOST_PASSES * sizeof(rl_pair);
    const uint64_t blocks = rl_min(BLOCK_BYTES_A_PHRASE * size.phrases, size.symbols / 3);
    return rl_max(rl_bytes_to_order(size), dictionary_bytes(size) + lists + pass + blocks);
}

bool rl_check_footprint(rl_job *job, rl_footprint so_far, uint64_t memory) {
    char all[80] = "";
    if (so_far.bytes <= memory)
        return true;
    if (so_far.share > 0)
        (void)snprintf(all, sizeof all, "; at that rate, all take about %.3g GB",
                       (double)so_far.bytes / so_far.share / 1e9);
    return RL_FAIL(
        job, RUNLAP_ERROR_MEMORY,
        "sorting the first %.0f million symbols takes more than the %.3g GB of memory at hand%s",
        (double)so_far.symbols / 1e6, (double)memory / 1e9, all);
}
