/* The paper's serial walk over a compact index's LF, which the public interface does not step. */
#include "bench.h"

#include "index/index.h"

void run_blocks(char **arguments) {
    const uint64_t steps = strtoull(arguments[1], NULL, 10);
    runlap_index *index = open_source(arguments[0]);
    runlap_compact_stats stats = RUNLAP_INIT(runlap_compact_stats);
    must(runlap_index_prepare(index, RUNLAP_PART_COMPACT, &one_thread, &error));
    must(runlap_index_measure_compact(index, &stats, &one_thread, &error));
    if (!index->bwt.blocks) {
        (void)fprintf(stderr, "runlap-bench: %s: its LF is not in blocks\n", arguments[0]);
        exit(1);
    }
    const rl_mover mover = rl_block_mover(index->bwt.blocks);
    runlap_cursor at = {0, 0};
    const double start = seconds();
    for (uint64_t i = 0; i < steps; i++) {
        const rl_step step = rl_mover_move(&mover, at, 1);
        /* The block that the step most likely ends in is fetched beside its group. */
        rl_mover_prefetch(&mover, step.to.row);
        at = rl_mover_fast_forward(&mover, step.to);
        stored[i % STORED] = step.value;
    }
    printf("rows=%" PRIu64 " bytes=%" PRIu64 " ns_step=%.2f\n", stats.lf_blocks, stats.lf_bytes,
           (seconds() - start) * 1e9 / (double)steps);
    runlap_index_free(index);
}
