/* PLCP's second pass: the rows that the held text left open. See plcp.h.
 *
 * A row's comparison starts from the carry of the one before, so rows are a chain of dependent
 * reads of the text, and one read is a few dozen dependent cache misses. The rows are therefore cut
 * into short *chains*, and many chains go on together: each round, every one asks for its next two
 * excerpts, and all are extracted in one call. */
#include "bwt/plcp.h"
#include "bwt/tiles.h"

/* A chain starts without a carry, which costs it one whole match. */
#define CHAIN_ROWS 128
#define CHAINS 128
/* The first excerpts of a row. Most matches end where the carry does, or soon after. */
#define FIRST_READ 48
/* Longer excerpts would not make up for leaving the cache. */
#define LONGEST_READ UINT64_C(4096)
/* On the side of x, extracting so many symbols costs about as much as finding their place. */
#define LEAST_AHEAD 256
/* With room for rl_common_prefix, and an odd number of cache lines, to spread over the cache's sets. */
#define CHAIN_BYTES (2 * LONGEST_READ + 64)

typedef struct extracting_pass {
    const rl_plcp *plcp;
    rl_tiles tiles;
    uint64_t tile_read; /* the first excerpt of a tile that may differ */
} extracting_pass;

typedef struct chain {
    uint64_t row, end; /* it goes on past `end` while rows follow */
    uint64_t x, y, string;
    uint64_t same, limit; /* the row's match so far, and the most that it can be */
    uint64_t read;        /* the length of the next excerpts */
    uint64_t near[2];     /* for rl_tiles_shared */
    /* The chain's part of the buffer has two halves. The first keeps the text [from, to) on the side
     * of x, which only ever moves forward. The second takes the excerpt on the side of y. */
    uint64_t buffer, from, to;
} chain;

/* Moves the chain to the next row that needs the text. `reaches` says that the match of the row
 * before reaches this one, and `carry` how far. False if there is no such row. */
static bool find_open_row(const rl_plcp *p, chain *c, bool reaches, uint64_t carry) {
    for (; c->row < p->phi->header.rows; c->row++) {
        const rl_row_state state = p->states[c->row];
        if (c->row >= c->end && state != RL_ROW_FOLLOWS)
            break;
        const uint64_t length = rl_length(p->phi, c->row);
        const uint64_t value = rl_max(rl_get(p->values, c->row), carry);
        if (state == RL_ROW_OPEN || (state == RL_ROW_FOLLOWS && !reaches)) {
            c->x = rl_absolute_start(p->phi, c->row);
            c->y = rl_row_image(p->phi, c->row);
            c->limit = rl_match_limit(p, &c->string, c->x, c->y);
            c->same = rl_min(value, c->limit);
            c->read = FIRST_READ;
            c->near[1] = 0;
            return true;
        }
        rl_set(p->values, c->row, value);
        reaches = value >= length;
        carry = reaches ? value - length : 0;
    }
    return false;
}

/* Rows that follow belong to the chain of the row that they follow. */
static bool start_chain(const rl_plcp *p, chain *c, uint64_t from, uint64_t to) {
    *c = (chain){.row = from, .end = to, .buffer = c->buffer};
    while (c->row < to && p->states[c->row] != RL_ROW_OPEN)
        c->row++;
    return c->row < to && find_open_row(p, c, false, 0);
}

RL_INLINE uint64_t read_size(const chain *c) {
    return rl_min(c->read, c->limit - c->same);
}

/* Lists the excerpts that the chain needs next, and returns their number. */
static uint64_t ask_for_text(const extracting_pass *pass, chain *c, rl_excerpt *excerpts) {
    const uint64_t size = read_size(c), x = c->x + c->same, y = c->y + c->same;
    excerpts[0] = (rl_excerpt){.from = y, .to = y + size, .out = c->buffer + LONGEST_READ};
    if (x >= c->from && x + size <= c->to)
        return 1;
    c->from = x;
    c->to = rl_min(x + rl_max(size, LEAST_AHEAD), pass->plcp->bwt->n);
    excerpts[1] = (rl_excerpt){.from = c->from, .to = c->to, .out = c->buffer};
    return 2;
}

/* Compares the excerpts that the chain asked for. False if the chain has ended. */
static bool advance_chain(const extracting_pass *pass, chain *c, const uint8_t *bytes) {
    const rl_plcp *p = pass->plcp;
    const uint8_t *own = bytes + c->buffer;
    const uint64_t size = read_size(c);
    const uint64_t more = rl_common_prefix(own + (c->x + c->same - c->from), own + LONGEST_READ, size);
    c->same += more;
    if (more == size && c->same < c->limit) {
        const uint64_t shared = rl_tiles_shared(&pass->tiles, c->x + c->same, c->y + c->same,
                                                c->limit - c->same, c->near);
        c->same += shared;
        c->read =
            shared ? pass->tile_read : rl_min(rl_max(2 * c->read, pass->tile_read), LONGEST_READ);
        if (c->same < c->limit)
            return true;
    }
    const uint64_t length = rl_length(p->phi, c->row);
    rl_set(p->values, c->row++, c->same);
    return find_open_row(p, c, c->same >= length, c->same - rl_min(c->same, length));
}

static bool compare_chains(const extracting_pass *pass, rl_task task, uint8_t *bytes) {
    chain chains[CHAINS];
    rl_excerpt excerpts[2 * CHAINS];
    for (uint64_t i = 0; i < CHAINS; i++)
        chains[i].buffer = i * CHAIN_BYTES;
    for (uint64_t active = 0, row = task.from; active || row < task.to;) {
        for (; active < CHAINS && row < task.to; row += CHAIN_ROWS)
            active += start_chain(pass->plcp, &chains[active], row, rl_min(row + CHAIN_ROWS, task.to));
        uint64_t count = 0;
        for (uint64_t i = 0; i < active; i++)
            count += ask_for_text(pass, &chains[i], excerpts + count);
        if (!rl_text_read(task.job, &pass->plcp->text, excerpts, count, bytes))
            return false;
        for (uint64_t i = active; i-- > 0;) {
            if (advance_chain(pass, &chains[i], bytes))
                continue;
            const uint64_t buffer = chains[i].buffer;
            chains[i] = chains[--active];
            chains[active].buffer = buffer;
        }
        /* In periodic text, one match can be nearly as long as the text. */
        if (!rl_job_ok(task.job) ||
            (!task.worker && !rl_progress(task.job, row, pass->plcp->phi->header.rows)))
            return false;
    }
    return true;
}

static bool compare_open_rows(void *context, rl_task task) {
    uint8_t *bytes;
    const uint64_t chains = rl_min(CHAINS, rl_ceil_div(task.to - task.from, CHAIN_ROWS));
    const bool ok = RL_NEW(task.job, bytes, chains * CHAIN_BYTES) &&
                    compare_chains(context, task, bytes);
    free(bytes);
    return ok;
}

bool rl_plcp_compare_extracted(rl_job *job, const rl_plcp *p) {
    const uint64_t rows = p->phi->header.rows;
    extracting_pass pass = {.plcp = p};
    bool ok = rl_tiles_list(job, p->bwt, rows, &pass.tiles);
    if (ok) {
        pass.tile_read =
            rl_min(rl_max(p->bwt->n / pass.tiles.count / 2, 2 * FIRST_READ), LONGEST_READ);
        ok = rl_parallel(job, rows, RL_GRAIN, compare_open_rows, &pass);
    }
    rl_tiles_free(&pass.tiles);
    return ok;
}
