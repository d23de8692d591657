/* From runs to blocks, in one pass and with no copy of the runs.
 *
 * Each block takes the form that holds the most symbols from where the last one ended. But a step
 * branches on the form, so a block keeps that of the one before unless another holds an eighth
 * more.
 *
 * A link cannot be known before all blocks are, as it leads anywhere. Until then its offset field
 * holds how often its symbol occurs in the block. A last pass moves one cursor for each symbol
 * through the table by those counts, and writes where it stands. */
#include "move/blocks/pack.h"

#include "move/blocks/entries.h"

static const uint64_t LONGEST_ENTRY[RL_FORMS] = {[RL_FORM_SHORT] = 32, [RL_FORM_LONG] = 8192};
static const uint64_t ENTRIES[RL_FORMS] = {
    [RL_FORM_SHORT] = RL_SHORT_ENTRIES, [RL_FORM_LONG] = RL_LONG_ENTRIES};

/* How many symbols of the queue a block of short or long runs would hold. */
RL_INLINE uint64_t entries_hold(const rl_block_packer *p, unsigned form) {
    const uint64_t longest = LONGEST_ENTRY[form];
    uint64_t held = 0;
    for (uint64_t i = p->next, free = ENTRIES[form]; i < p->queued && free; i++) {
        const uint64_t length = rl_min(p->queue[i].length, free * longest);
        held += length;
        free -= (length + longest - 1) / longest;
    }
    return rl_min(held, RL_LONGEST_BLOCK);
}

/* The same for a plain block. `*runs` are those that it reaches. */
static uint64_t plain_holds(const rl_block_packer *p, uint64_t *runs) {
    uint64_t held = 0, i = p->next;
    for (; i < p->queued && held < RL_PLAIN_SYMBOLS && p->queue[i].code - 1 < 4; i++)
        held += p->queue[i].length;
    *runs = i - p->next;
    return rl_min(held, RL_PLAIN_SYMBOLS);
}

/* Sets the next block's form, and returns its length. */
static uint64_t choose_form(rl_block_packer *p) {
    uint64_t runs, holds[RL_FORMS] = {plain_holds(p, &runs)};
    if (p->form == RL_FORM_PLAIN && runs > RL_SHORT_ENTRIES)
        return holds[RL_FORM_PLAIN];
    holds[RL_FORM_SHORT] = entries_hold(p, RL_FORM_SHORT);
    holds[RL_FORM_LONG] = entries_hold(p, RL_FORM_LONG);
    unsigned best = 0;
    for (unsigned form = 1; form < RL_FORMS; form++)
        best = holds[form] > holds[best] ? form : best;
    if (8 * holds[best] > 9 * holds[p->form])
        p->form = best;
    return holds[p->form];
}

/* Takes at most so many symbols off the front of the queue, all of one run. */
RL_INLINE rl_run dequeue(rl_run **front, uint64_t most) {
    const rl_run taken = {.code = (*front)->code, .length = rl_min((*front)->length, most)};
    (*front)->length -= taken.length;
    *front += !(*front)->length;
    return taken;
}

/* A bit is first set where a plane changes. The prefix XOR of those is the plane. */
static void write_plain(rl_run **front, uint64_t length, uint8_t *block, uint64_t *counts) {
    uint64_t changes[2][3] = {{0}}, before = 0;
    for (uint64_t offset = 0; offset < length;) {
        const rl_run run = dequeue(front, length - offset);
        const uint64_t change = (run.code - 1) ^ before;
        changes[0][offset / 64] |= (change & 1) << offset % 64;
        changes[1][offset / 64] |= (change >> 1) << offset % 64;
        before = run.code - 1;
        counts[run.code] += run.length;
        offset += run.length;
    }
    for (uint64_t plane = 0; plane < 2; plane++) {
        for (uint64_t word = 0, carry = 0; word < 3; word++) {
            uint64_t bits = changes[plane][word];
            for (unsigned shift = 1; shift < 64; shift *= 2)
                bits ^= bits << shift;
            bits ^= carry;
            carry = -(bits >> 63);
            rl_store64(block + RL_BLOCK_BWT + 24 * plane + 8 * word, bits);
        }
    }
}

RL_INLINE void write_entries(rl_run **front, unsigned form, uint64_t length, uint8_t *block,
                             uint64_t *counts) {
    const uint64_t size = form == RL_FORM_SHORT ? 1 : 2;
    for (uint64_t i = 0; length; i++) {
        const rl_run run = dequeue(front, rl_min(length, LONGEST_ENTRY[form]));
        const uint64_t entry = (run.length - 1) << 3 | run.code;
        memcpy(block + rl_entry_place(i, size), &entry, size);
        counts[run.code] += run.length;
        length -= run.length;
    }
}

/* Appends a zeroed block of this length. Growing may move the blocks off their cache lines, and
 * they are then moved back onto them. */
static uint8_t *add_block(rl_job *job, rl_block_packer *p, uint64_t length) {
    const uint64_t size = p->blocks * RL_BLOCK_BYTES;
    if (p->blocks > UINT32_MAX) {
        (void)RL_BAD_DATA(job, "the BWT takes more than 2^32 blocks, which is the limit");
        return NULL;
    }
    p->memory.count = p->lead + size;
    if (!RL_RESERVE(job, &p->memory, 2 * RL_BLOCK_BYTES) ||
        !RL_RESERVE(job, &p->groups, RL_BLOCK_BYTES))
        return NULL;
    const uint64_t lead = -(uintptr_t)p->memory.items % RL_BLOCK_BYTES;
    if (lead != p->lead)
        memmove(p->memory.items + lead, p->memory.items + p->lead, size);
    p->lead = lead;
    if (p->blocks % RL_GROUP_BLOCKS == 0) {
        uint8_t *group = memset(p->groups.items + p->groups.count, 0, RL_BLOCK_BYTES);
        rl_store64(group + RL_GROUP_START, p->packed);
        p->groups.count += RL_BLOCK_BYTES;
    }
    uint8_t *group = p->groups.items + p->groups.count - RL_BLOCK_BYTES;
    memcpy(group + RL_GROUP_LENGTHS + 2 * (p->blocks++ % RL_GROUP_BLOCKS), &length, 2);
    p->packed += length;
    return memset(p->memory.items + lead + size, 0, RL_BLOCK_BYTES);
}

static bool pack_block(rl_job *job, rl_block_packer *p) {
    const uint64_t length = choose_form(p);
    uint64_t counts[1 + RL_BLOCK_LETTERS] = {0};
    rl_run *front = p->queue + p->next;
    uint8_t *block = add_block(job, p, length);
    if (!block)
        return false;
    block[RL_BLOCK_FORM] = (uint8_t)p->form;
    if (p->form == RL_FORM_PLAIN)
        write_plain(&front, length, block, counts);
    else if (p->form == RL_FORM_SHORT)
        write_entries(&front, RL_FORM_SHORT, length, block, counts);
    else
        write_entries(&front, RL_FORM_LONG, length, block, counts);
    for (uint64_t i = 0; i < RL_BLOCK_LETTERS; i++)
        memcpy(block + RL_LINK_BYTES * i, &counts[i + 1], 2);
    p->next = (uint64_t)(front - p->queue);
    return true;
}

bool rl_pack_runs(rl_job *job, rl_block_packer *p, rl_run_reader reader, const uint16_t *symbols) {
    if (!p->queue && !RL_NEW(job, p->queue, RL_PACKER_QUEUE))
        return false;
    for (;;) {
        uint64_t queued = p->queued;
        for (rl_run run; queued < RL_PACKER_QUEUE && rl_runs_next(&reader, &run); queued++) {
            p->queue[queued] = (rl_run){.code = symbols[run.code], .length = run.length};
            p->counts[symbols[run.code]] += run.length;
        }
        p->runs += queued - p->queued;
        p->queued = queued;
        if (queued < RL_PACKER_QUEUE)
            return true;
        /* No form looks further ahead than this, so later runs cannot change these blocks. */
        while (p->queued - p->next > RL_PLAIN_SYMBOLS)
            if (!pack_block(job, p))
                return false;
        p->queued -= p->next;
        memmove(p->queue, p->queue + p->next, p->queued * sizeof *p->queue);
        p->next = 0;
    }
}

/* Packs the rest, and moves the blocks into a zeroed table, still without their links. */
static bool close_blocks(rl_job *job, rl_block_packer *p, rl_block_table *table) {
    while (p->next < p->queued)
        if (!pack_block(job, p))
            return false;
    if (!add_block(job, p, 1) || !RL_NEW(job, table->groups.bytes, p->groups.count))
        return false;
    table->groups.size = p->groups.count;
    memcpy(table->groups.bytes, p->groups.items, p->groups.count);
    table->memory = p->memory.items;
    table->blocks = (rl_blob){
        .bytes = p->memory.items + p->lead, .size = p->blocks * RL_BLOCK_BYTES, .borrowed = true};
    p->memory.items = NULL;
    rl_block_table_describe(table, p->counts, p->runs);
    return true;
}

static void link_blocks(const rl_block_table *table) {
    const rl_block_view *v = &table->view;
    runlap_cursor links[RL_BLOCK_LETTERS];
    for (uint64_t i = 0; i < RL_BLOCK_LETTERS; i++)
        links[i] = (runlap_cursor){0, table->first_ranks[i + 1] - 1};
    for (uint64_t block = 0; block <= v->count; block++) {
        uint8_t *fields = table->blocks.bytes + block * RL_BLOCK_BYTES;
        uint8_t *bases = table->groups.bytes + block / RL_GROUP_BLOCKS * RL_BLOCK_BYTES;
        for (uint64_t i = 0; i < RL_BLOCK_LETTERS; i++, fields += RL_LINK_BYTES, bases += 4) {
            const uint64_t count = rl_load16(fields);
            links[i] = rl_block_fast_forward(v, links[i]);
            if (block % RL_GROUP_BLOCKS == 0)
                rl_store32(bases, (uint32_t)links[i].row);
            const uint64_t ahead = rl_min(links[i].row - rl_load32(bases), RL_FAR_LINK);
            const uint64_t link = ahead << 16 | links[i].offset;
            memcpy(fields, &link, RL_LINK_BYTES);
            links[i].offset += count;
        }
    }
}

rl_block_table *rl_block_packer_finish(rl_job *job, rl_block_packer *packer) {
    rl_block_table *table;
    const bool ok = RL_NEW_ZERO(job, table, 1) && close_blocks(job, packer, table);
    rl_block_packer_free(packer);
    if (!ok) {
        rl_block_table_free(table);
        return NULL;
    }
    link_blocks(table);
    return table;
}

bool rl_block_packer_unpack(rl_job *job, rl_block_packer *packer, rl_runs *runs) {
    rl_block_table *table;
    const bool ok = RL_NEW_ZERO(job, table, 1) && close_blocks(job, packer, table) &&
                    rl_blocks_to_runs(job, table, 0, table->view.count, runs);
    rl_block_packer_free(packer);
    rl_block_table_free(table);
    return ok;
}

void rl_block_packer_free(rl_block_packer *packer) {
    free(packer->memory.items);
    free(packer->groups.items);
    free(packer->queue);
    *packer = (rl_block_packer){0};
}
