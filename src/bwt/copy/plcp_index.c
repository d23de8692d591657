#include "bwt/copy/plcp_index.h"

#include "base/isa.h"
#include "move/table/view.h"

/* The positions of one task, a multiple of 64. */
#define MARKED_POSITIONS (16 * RL_GRAIN)

#define MARK_BYTES 12
/* Lookups go in batches of about this many. */
#define LOOKUPS 192

RL_INLINE const uint8_t *marks_at(const rl_plcp_index *index, uint64_t position) {
    return index->marks + position / 64 * MARK_BYTES;
}

typedef struct marking {
    rl_plcp_index index;
    const runlap_table *phi_inverse;
    rl_column plcp;
} marking;

uint64_t rl_plcp_index_bytes(const runlap_table *phi_inverse) {
    const rl_table_header *h = &phi_inverse->header;
    if (h->rows > UINT32_MAX)
        return UINT64_MAX;
    return rl_ceil_div(h->domain, 64) * MARK_BYTES + h->rows * rl_array_width(h->domain);
}

/* A task has the rows that start among its positions. */
RL_INLINE void mark_rows_body(const marking *shared, rl_task task) {
    const marking m = *shared;
    const rl_view v = rl_view_of(m.phi_inverse);
    const runlap_cursor at = runlap_table_cursor(m.phi_inverse, task.from);
    const uint64_t first = at.row + (at.offset > 0), words = rl_ceil_div(task.to - task.from, 64);
    uint8_t *marks = memset((uint8_t *)marks_at(&m.index, task.from), 0, words * MARK_BYTES);
    uint64_t start =
        at.offset ? task.from - at.offset + rl_length(m.phi_inverse, at.row) : task.from;
    for (uint64_t row = first, bits = 0, word = 0; start < task.to; row++) {
        bits = (start / 64 == word ? bits : 0) | UINT64_C(1) << start % 64;
        word = start / 64;
        rl_store64(m.index.marks + word * MARK_BYTES, bits);
        rl_set(m.index.ends, row, start + rl_value(&m.plcp, row));
        start += rl_view_row(&v, row).length;
    }
    for (uint64_t word = 0, before = first; word < words; word++, marks += MARK_BYTES) {
        rl_store32(marks + 8, (uint32_t)before);
        before += rl_popcount(rl_load64(marks));
    }
}

RL_CLONED(static, mark_rows, mark_rows_body, (const marking *m, rl_task task), (m, task))

static bool mark_task_rows(void *context, rl_task task) {
    mark_rows(context, task);
    return true;
}

bool rl_plcp_index_build(rl_job *job, rl_plcp_index *index, const runlap_table *phi_inverse,
                         rl_column plcp) {
    const uint64_t n = index->n = phi_inverse->header.domain;
    if (!RL_NEW(job, index->marks, rl_ceil_div(n, 64) * MARK_BYTES) ||
        !rl_array_new(job, &index->ends, phi_inverse->header.rows, n))
        return false;
    marking m = {.index = *index, .phi_inverse = phi_inverse, .plcp = plcp};
    return rl_parallel(job, n, MARKED_POSITIONS, mark_task_rows, &m);
}

/* Bit i is set if LCP value i is open. There are at most 64. */
RL_INLINE uint64_t open_bits(const uint8_t *lcp, uint64_t width, uint64_t count) {
    uint8_t open[64] = {0};
    uint64_t bits = 0;
    if (count == 64) /* a loop of a constant length becomes a few vector instructions */
        for (uint64_t i = 0; i < 64; i++)
            open[i] = width == 4 ? rl_load32(lcp + 4 * i) == UINT32_MAX
                                 : rl_load64(lcp + 8 * i) == UINT64_MAX;
    else
        for (uint64_t i = 0; i < count; i++)
            open[i] = rl_value_at(lcp, width, i) == rl_mask(8 * width);
    /* The multiplication gathers the lowest bits of eight bytes in the highest byte. */
    for (uint64_t i = 0; i < 64; i += 8)
        bits |= rl_load64(open + i) * UINT64_C(0x0102040810204080) >> 56 << i;
    return bits;
}

/* Each of a lookup's two misses is a loop of its own, so that those of a batch overlap. */
RL_INLINE void look_up_as(const rl_plcp_index *shared, rl_values values, uint64_t width,
                          uint64_t count) {
    const rl_plcp_index index = *shared;
    uint64_t places[LOOKUPS + 64], positions[LOOKUPS + 64], rows[LOOKUPS + 64];
    for (uint64_t first = 0; first < count;) {
        uint64_t open = 0;
        for (; first < count && open < LOOKUPS; first += 64) {
            const uint8_t *lcp = (uint8_t *)values.lcp + first * width;
            for (uint64_t bits = open_bits(lcp, width, rl_min(count - first, 64)); bits;
                 bits &= bits - 1)
                places[open++] = first + (uint64_t)__builtin_ctzll(bits);
        }
        for (uint64_t i = 0; i < open; i++) {
            positions[i] = rl_min(rl_value_at(values.positions, width, places[i]), index.n - 1);
            __builtin_prefetch(marks_at(&index, positions[i]) + 4);
        }
        for (uint64_t i = 0; i < open; i++) {
            const uint8_t *marks = marks_at(&index, positions[i]);
            rows[i] = rl_load32(marks + 8) +
                      rl_popcount(rl_load64(marks) << (63 - positions[i] % 64)) - 1;
            rl_prefetch(index.ends, rows[i]);
        }
        for (uint64_t i = 0; i < open; i++)
            rl_set_value(values.lcp, width, places[i], rl_get(index.ends, rows[i]) - positions[i]);
    }
}

RL_INLINE void look_up_body(const rl_plcp_index *index, rl_values values, uint64_t count) {
    if (values.width == 4)
        look_up_as(index, values, 4, count);
    else
        look_up_as(index, values, 8, count);
}

RL_CLONED(extern, rl_look_up_open_lcp, look_up_body,
          (const rl_plcp_index *index, rl_values values, uint64_t count), (index, values, count))

void rl_plcp_index_free(rl_plcp_index *index) {
    free(index->marks);
    index->marks = NULL;
    rl_array_free(&index->ends);
}
