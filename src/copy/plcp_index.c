#include "copy/plcp_index.h"

#include "base/isa.h"
#include "move/view.h"

/* The positions of one task, a multiple of 64. */
#define MARKED_POSITIONS (16 * RL_GRAIN)

typedef struct marking {
    rl_plcp_index index;
    const runlap_table *phi_inverse;
    rl_column plcp;
} marking;

uint64_t rl_plcp_index_bytes(const runlap_table *phi_inverse) {
    const rl_table_header *h = &phi_inverse->header;
    if (h->rows > UINT32_MAX)
        return UINT64_MAX;
    return rl_ceil_div(h->domain, 64) * RL_MARK_BYTES + h->rows * rl_array_width(h->domain);
}

/* A task has the rows that start among its positions. */
RL_INLINE void mark_rows_body(const marking *shared, rl_task task) {
    const marking m = *shared;
    const rl_view v = rl_view_of(m.phi_inverse);
    const runlap_cursor at = runlap_table_cursor(m.phi_inverse, task.from);
    const uint64_t first = at.row + (at.offset > 0), words = rl_ceil_div(task.to - task.from, 64);
    uint8_t *marks = memset((uint8_t *)rl_marks_at(&m.index, task.from), 0, words * RL_MARK_BYTES);
    uint64_t start =
        at.offset ? task.from - at.offset + rl_length(m.phi_inverse, at.row) : task.from;
    for (uint64_t row = first, bits = 0, word = 0; start < task.to; row++) {
        bits = (start / 64 == word ? bits : 0) | UINT64_C(1) << start % 64;
        word = start / 64;
        rl_store64(m.index.marks + word * RL_MARK_BYTES, bits);
        rl_set(m.index.ends, row, start + rl_value(&m.plcp, row));
        start += rl_view_row(&v, row).length;
    }
    for (uint64_t word = 0, before = first; word < words; word++, marks += RL_MARK_BYTES) {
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
    const uint64_t n = phi_inverse->header.domain;
    if (!RL_NEW(job, index->marks, rl_ceil_div(n, 64) * RL_MARK_BYTES) ||
        !rl_array_new(job, &index->ends, phi_inverse->header.rows, n))
        return false;
    marking m = {.index = *index, .phi_inverse = phi_inverse, .plcp = plcp};
    return rl_parallel(job, n, MARKED_POSITIONS, mark_task_rows, &m);
}

void rl_plcp_index_free(rl_plcp_index *index) {
    free(index->marks);
    index->marks = NULL;
    rl_array_free(&index->ends);
}
