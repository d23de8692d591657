/* Problem. A ribbon for each fragment would be a million ribbons, most of them side by side.
 *
 * Idea. Go along a genome's bins, with a list of the *open* blocks: those that ended within `gap`
 * of here. A fragment joins the open block that it continues most closely in the genome above, on
 * the same strand, or else opens its own. So a block goes on past a stray fragment or a small
 * inversion, which is drawn over it. It stops at the end of a contig in either genome, unless it is
 * still shorter than `gap`: contigs of less than a pixel could not be told apart.
 *
 * Invariant. There are at most RL_MOST_BLOCKS blocks in the end. While there are more, `gap` is
 * doubled, but only twice, as wider gaps would hide what can be seen. Then the shortest blocks are
 * left out, and the picture says so.
 *
 * Example. With a gap of 50, the fragments 0-30, 40-70 and 90-120, which lie above at 0-30, 800-830
 * and 80-110, make three blocks. With a gap of 100 the third joins the first. */
#include "mums/plot/blocks.h"

#define LEAST_GAP_PIXELS 5
#define GAP_DOUBLINGS 2

typedef struct chainer {
    const runlap_synteny *synteny;
    rl_block_chains *made;
    RL_VECTOR(rl_collinear) open;
} chainer;

/* No two blocks start at one place, so this is a total order. */
static int compare_longest_first(const void *first, const void *second) {
    const rl_collinear *a = first, *b = second;
    if (rl_collinear_length(a) != rl_collinear_length(b))
        return rl_collinear_length(a) > rl_collinear_length(b) ? -1 : 1;
    if (a->genome != b->genome)
        return a->genome < b->genome ? -1 : 1;
    return (a->below.from > b->below.from) - (a->below.from < b->below.from);
}

static void keep_longest_blocks(rl_block_chains *made) {
    qsort(made->blocks.items, made->blocks.count, sizeof(rl_collinear), compare_longest_first);
    const uint64_t kept = rl_min(made->blocks.count, RL_MOST_BLOCKS);
    made->left_out += made->blocks.count - kept;
    made->blocks.count = kept;
}

/* A block that passes genomes crosses other ribbons, which is only worth it if it is long. Within
 * a block that passes a neighbour, a lone fragment to that neighbour is most likely a repeat. It
 * won its bin only by nearness. `earlier` are the blocks that opened before this one and are still
 * open. */
static bool is_clutter(const chainer *c, const rl_collinear *block, const rl_collinear *earlier,
                       uint64_t count) {
    if (rl_collinear_passes(block))
        return rl_collinear_length(block) < c->made->gap;
    if (rl_collinear_length(block) >= c->synteny->bin_length)
        return false;
    for (uint64_t i = 0; i < count; i++)
        if (rl_collinear_passes(&earlier[i]) && rl_collinear_length(&earlier[i]) >= c->made->gap)
            return true;
    return false;
}

/* Closes the open blocks that cannot reach `position`. */
static void close_blocks(chainer *c, uint64_t position) {
    rl_block_chains *made = c->made;
    uint64_t still_open = 0;
    for (uint64_t i = 0; i < c->open.count; i++) {
        const rl_collinear block = c->open.items[i];
        if (position - block.below.to <= made->gap) {
            c->open.items[still_open++] = block;
            continue;
        }
        if (is_clutter(c, &block, c->open.items, still_open))
            continue;
        if (made->blocks.count == 2 * RL_MOST_BLOCKS)
            keep_longest_blocks(made);
        made->blocks.items[made->blocks.count++] = block;
    }
    c->open.count = still_open;
}

static bool on_one_contig(const runlap_synteny *s, uint64_t genome, uint64_t a, uint64_t b) {
    const uint64_t *first = s->first_records.items + genome, start = rl_genome_start(s, genome);
    const rl_words starts = {.items = s->record_starts.items + first[0],
                             .count = first[1] - first[0]};
    return rl_words_below(&starts, start + a + 1) == rl_words_below(&starts, start + b + 1);
}

/* How far `next` is from the block's end in the genome above; UINT64_MAX if it cannot follow. */
static uint64_t distance_above(const chainer *c, const rl_collinear *block,
                               const rl_collinear *next) {
    if (block->genome_above != next->genome_above || block->inverted != next->inverted)
        return UINT64_MAX;
    const uint64_t end = block->inverted ? block->above.from : block->above.to;
    const uint64_t start = block->inverted ? next->above.to : next->above.from;
    const uint64_t distance = rl_max(end, start) - rl_min(end, start);
    if (distance > c->made->gap)
        return UINT64_MAX;
    if (rl_collinear_length(block) < c->made->gap)
        return distance;
    const uint64_t last_above = block->inverted ? end : end - 1;
    const bool unbroken =
        on_one_contig(c->synteny, next->genome, block->below.to - 1, next->below.from) &&
        on_one_contig(c->synteny, next->genome_above, last_above, next->above.from);
    return unbroken ? distance : UINT64_MAX;
}

static bool chain_fragment(rl_job *job, chainer *c, uint64_t genome, const rl_fragment *fragment) {
    const uint64_t length = rl_fragment_length(fragment);
    const rl_collinear next = {
        .genome = genome,
        .genome_above = rl_fragment_above(fragment),
        .below = {.from = fragment->from, .to = fragment->from + length},
        .above = {.from = fragment->from_above, .to = fragment->from_above + length},
        .inverted = rl_fragment_inverted(fragment)};
    close_blocks(c, fragment->from);
    rl_collinear *closest = NULL;
    uint64_t least = UINT64_MAX;
    for (uint64_t i = 0; i < c->open.count; i++) {
        const uint64_t distance = distance_above(c, &c->open.items[i], &next);
        if (distance < least) {
            least = distance;
            closest = &c->open.items[i];
        }
    }
    if (!closest)
        return RL_PUSH(job, &c->open, next);
    closest->below.to = next.below.to;
    closest->above.from = rl_min(closest->above.from, next.above.from);
    closest->above.to = rl_max(closest->above.to, next.above.to);
    return true;
}

static bool chain_genomes(rl_job *job, chainer *c) {
    const runlap_synteny *s = c->synteny;
    c->made->blocks.count = c->made->left_out = 0;
    for (uint64_t genome = 1; genome < s->genomes; genome++) {
        const rl_fragment *bins = s->fragments + genome * s->bins;
        for (uint64_t bin = 0; bin < s->bins; bin++)
            if (bins[bin].merit && !chain_fragment(job, c, genome, &bins[bin]))
                return false;
        close_blocks(c, UINT64_MAX);
        if (!rl_progress(job, genome + 1, s->genomes))
            return false;
    }
    keep_longest_blocks(c->made);
    return true;
}

bool rl_chain_fragments(rl_job *job, const runlap_synteny *synteny, rl_block_chains *chaining) {
    chainer c = {.synteny = synteny, .made = chaining};
    /* The fragments of neighbouring bins may be two bins apart, with other MUMs between them. */
    const uint64_t least_gap =
        rl_max(LEAST_GAP_PIXELS * synteny->longest / RL_LINE_PIXELS, 2 * synteny->bin_length);
    bool ok = RL_NEW(job, chaining->blocks.items, 2 * RL_MOST_BLOCKS);
    for (unsigned doublings = 0; ok && doublings <= GAP_DOUBLINGS; doublings++) {
        chaining->gap = least_gap << doublings;
        ok = chain_genomes(job, &c);
        if (!chaining->left_out)
            break;
    }
    free(c.open.items);
    return ok;
}
