/* Cuts blocks of text into phrases, and numbers the distinct ones.
 *
 * Threads find the cuts of a slice each, and look its phrases up in the dictionary as it stood
 * before the block. One thread then adds what was not found, in text order. */
#include "base/parallel.h"
#include "construct/pfp.h"

#include <xxhash.h>

typedef struct cut {
    uint64_t end; /* in the block */
    uint64_t hash;
    uint32_t phrase; /* 1 + its number, or 0 if not yet known */
    bool final;
} cut;

typedef RL_VECTOR(cut) cut_list;

struct rl_parser {
    rl_pfp_tuning tuning;
    rl_parse parse;
    uint64_t *slots, slot_mask; /* a hash's high half, then 1 + a phrase; 0 if free */
    rl_strings block;
    rl_bytes open;        /* the phrase that the blocks so far have left unfinished */
    uint64_t open_string; /* and the length of its string so far */
    cut_list *cuts;       /* for each slice */
    uint64_t slices;
    rl_job job; /* of the thread that parses */
    pthread_t thread;
    bool running;
};

void rl_parse_free(rl_parse *parse) {
    rl_strings_free(&parse->phrases);
    free(parse->final.items);
    free(parse->sequence.items);
    *parse = (rl_parse){0};
}

/* A window of one repeated byte is never a trigger: a run of N would be a phrase for each base. */
RL_INLINE bool is_trigger(const uint8_t *end, uint64_t threshold) {
    uint64_t head = rl_load64(end - RL_WINDOW), tail = rl_load64(end - 8);
    uint64_t hash = (head + (tail << 35 | tail >> 29)) * UINT64_C(0x9E3779B97F4A7C15);
    return RL_UNLIKELY(hash <= threshold) && (head != tail || head != (head << 8 | head >> 56));
}

/* Adds the triggers that end in (from, to], in a string that has `before` symbols before `from`. */
static bool find_triggers(rl_job *job, const rl_parser *p, cut_list *cuts, uint64_t from,
                          uint64_t to, uint64_t before) {
    const uint64_t threshold = UINT64_MAX >> p->tuning.trigger_bits;
    const uint8_t *bytes = p->block.bytes.items;
    /* A window at a string's very start would make a phrase that owns nothing. */
    uint64_t end = from + 1 + (RL_WINDOW - rl_min(before, RL_WINDOW));
    for (; end <= to && end < RL_WINDOW; end++) { /* these begin in the block before */
        uint8_t window[RL_WINDOW];
        memcpy(window, p->open.items + p->open.count - (RL_WINDOW - end), RL_WINDOW - end);
        memcpy(window + RL_WINDOW - end, bytes, end);
        if (is_trigger(window + RL_WINDOW, threshold) && !RL_PUSH(job, cuts, (cut){.end = end}))
            return false;
    }
#pragma GCC unroll 4
    for (; end <= to; end++)
        if (is_trigger(bytes + end, threshold) && !RL_PUSH(job, cuts, (cut){.end = end}))
            return false;
    return true;
}

static bool find_cuts(rl_job *job, const rl_parser *p, uint64_t slice, cut_list *cuts) {
    const rl_words *ends = &p->block.ends;
    uint64_t from = slice * p->tuning.slice, string = 0;
    uint64_t to = rl_min(from + p->tuning.slice, p->block.bytes.count);
    /* An end at `from` belongs to the slice before. */
    for (uint64_t span = ends->count; slice && span; span /= 2) {
        if (ends->items[string + span / 2] <= from) {
            string += span / 2 + 1;
            span--;
        }
    }
    uint64_t before = string ? from - ends->items[string - 1] : from + p->open_string;
    for (; string < ends->count && ends->items[string] <= to; string++, before = 0) {
        uint64_t end = ends->items[string];
        if (!find_triggers(job, p, cuts, from, end, before) ||
            !RL_PUSH(job, cuts, (cut){.end = end, .final = true}))
            return false;
        from = end;
    }
    return find_triggers(job, p, cuts, from, to, before);
}

/* Where the phrase after a cut starts: below 0 if in the block before. */
static int64_t start_after(const cut *c) {
    return (int64_t)c->end - (c->final ? 0 : RL_WINDOW);
}

static uint64_t phrase_from(const rl_parser *p, uint64_t phrase) {
    return phrase > 1 ? p->parse.phrases.ends.items[phrase - 2] : 0;
}

static bool phrase_is(const rl_parser *p, uint64_t phrase, const uint8_t *bytes, uint64_t size) {
    const rl_strings *phrases = &p->parse.phrases;
    uint64_t from = phrase_from(p, phrase);
    return phrases->ends.items[phrase - 1] - from == size &&
           memcmp(phrases->bytes.items + from, bytes, size) == 0;
}

/* The next slot from `at` on that is free, or whose half of a hash is this one's. */
static uint64_t probe(const rl_parser *p, uint64_t at, uint64_t hash) {
    for (at &= p->slot_mask; p->slots[at] && (p->slots[at] ^ hash) >> 32;)
        at = (at + 1) & p->slot_mask;
    return at;
}

/* Each loop fetches what the next one reads. A slice's first phrase is left to add_phrases. */
static void look_up(const rl_parser *p, cut *cuts, uint64_t count) {
    const uint8_t *bytes = p->block.bytes.items;
    const rl_strings *phrases = &p->parse.phrases;
    for (cut *c = cuts; c < cuts + count; c++) {
        c->hash = XXH3_64bits(bytes + start_after(c - 1), c->end - (uint64_t)start_after(c - 1));
        __builtin_prefetch(&p->slots[c->hash >> 32 & p->slot_mask]);
    }
    for (cut *c = cuts; c < cuts + count; c++) {
        c->phrase = (uint32_t)p->slots[probe(p, c->hash >> 32, c->hash)];
        if (c->phrase)
            __builtin_prefetch(&phrases->ends.items[c->phrase - 1]);
    }
    for (cut *c = cuts; c < cuts + count; c++) {
        if (!c->phrase)
            continue;
        uint64_t from = phrase_from(p, c->phrase), to = phrases->ends.items[c->phrase - 1];
        for (uint64_t at = from; at < rl_min(to, from + 256) + 63; at += 64)
            __builtin_prefetch(phrases->bytes.items + rl_min(at, to));
    }
    for (cut *c = cuts; c < cuts + count; c++)
        if (c->phrase && !phrase_is(p, c->phrase, bytes + start_after(c - 1),
                                    c->end - (uint64_t)start_after(c - 1)))
            c->phrase = 0;
}

static bool parse_slice(void *context, rl_task task) {
    const rl_parser *p = context;
    cut_list cuts = p->cuts[task.number];
    cuts.count = 0;
    bool ok = find_cuts(task.job, p, task.number, &cuts);
    uint64_t done = 1;
    while (done < cuts.count && start_after(&cuts.items[done - 1]) < 0)
        done++;
    for (; ok && p->block.bytes.count && done < cuts.count; done += 64)
        look_up(p, cuts.items + done, rl_min(64, cuts.count - done));
    p->cuts[task.number] = cuts;
    return ok;
}

static bool grow_slots(rl_job *job, rl_parser *p) {
    uint64_t *old = p->slots, old_count = old ? p->slot_mask + 1 : 0;
    uint64_t count = rl_max(1024, 2 * old_count), *slots;
    if (!RL_NEW_ZERO(job, slots, count))
        return false;
    for (uint64_t i = 0; i < old_count; i++) {
        uint64_t at = old[i] >> 32 & (count - 1);
        while (old[i] && slots[at])
            at = (at + 1) & (count - 1);
        slots[at] |= old[i];
    }
    free(old);
    p->slots = slots;
    p->slot_mask = count - 1;
    return true;
}

static bool intern(rl_job *job, rl_parser *p, const uint8_t *bytes, uint64_t size, cut *c) {
    rl_strings *phrases = &p->parse.phrases;
    uint64_t hash = c->hash ? c->hash : XXH3_64bits(bytes, size), at = probe(p, hash >> 32, hash);
    for (; p->slots[at]; at = probe(p, at + 1, hash)) {
        c->phrase = (uint32_t)p->slots[at];
        if (phrase_is(p, c->phrase, bytes, size))
            return true;
    }
    if (phrases->ends.count == INT32_MAX)
        return RL_BAD_DATA(job,
                           "the input has more than 2^31 distinct phrases, which is the limit");
    if (!rl_bytes_append(job, &phrases->bytes, bytes, size) ||
        !RL_PUSH(job, &phrases->ends, phrases->bytes.count) ||
        !RL_PUSH(job, &p->parse.final, c->final))
        return false;
    c->phrase = (uint32_t)phrases->ends.count;
    p->slots[at] = hash >> 32 << 32 | c->phrase;
    return 2 * phrases->ends.count <= p->slot_mask || grow_slots(job, p);
}

/* The phrase from `start` to a cut. One that began in an earlier block is put together in `open`,
 * after the `carried` bytes that were there. */
static bool add_phrase(rl_job *job, rl_parser *p, int64_t start, uint64_t carried, cut *c) {
    const uint8_t *bytes = p->block.bytes.items;
    if (!c->phrase && start >= 0 && !intern(job, p, bytes + start, c->end - (uint64_t)start, c))
        return false;
    if (!c->phrase) {
        p->open.count = carried;
        if (!rl_bytes_append(job, &p->open, bytes, c->end) ||
            !intern(job, p, p->open.items + (int64_t)carried + start, c->end - (uint64_t)start, c))
            return false;
    }
    return RL_PUSH(job, &p->parse.sequence, c->phrase) &&
           (!c->final || RL_PUSH(job, &p->parse.sequence, 0));
}

static bool parse_block(rl_job *job, rl_parser *p) {
    const rl_strings *block = &p->block;
    uint64_t slices = rl_max(1, rl_ceil_div(block->bytes.count, p->tuning.slice));
    if (!rl_parallel(job, slices, 1, parse_slice, p))
        return false;
    const uint64_t carried = p->open.count;
    int64_t start = -(int64_t)carried;
    for (const cut_list *cuts = p->cuts; cuts < p->cuts + slices; cuts++) {
        for (uint64_t i = 0; i < cuts->count; start = start_after(&cuts->items[i++])) {
            const cut *soon = &cuts->items[rl_min(i + 8, cuts->count - 1)];
            if (!soon->phrase)
                __builtin_prefetch(&p->slots[soon->hash >> 32 & p->slot_mask]);
            if (!add_phrase(job, p, start, carried, &cuts->items[i]))
                return false;
        }
    }
    p->open.count = start < 0 ? (uint64_t)-start : 0;
    if (p->open.count && p->open.count < carried)
        memmove(p->open.items, p->open.items + carried - p->open.count, p->open.count);
    uint64_t kept = start < 0 ? 0 : (uint64_t)start, size = block->bytes.count;
    p->open_string =
        block->ends.count ? size - block->ends.items[block->ends.count - 1] : size + p->open_string;
    return kept == size || rl_bytes_append(job, &p->open, block->bytes.items + kept, size - kept);
}

static void *parser_thread(void *argument) {
    rl_parser *p = argument;
    (void)parse_block(&p->job, p);
    return NULL;
}

static void wait_for_block(rl_parser *p) {
    if (p->running)
        (void)pthread_join(p->thread, NULL);
    p->running = false;
}

rl_parser *rl_parser_new(rl_job *job, rl_pfp_tuning tuning) {
    rl_parser *p;
    if (!RL_NEW_ZERO(job, p, 1))
        return NULL;
    p->tuning = tuning;
    p->slices = rl_ceil_div(tuning.block, tuning.slice);
    rl_job_start_for(&p->job, job);
    p->job.subject = NULL;
    p->job.stage = "parsing";
    if (RL_NEW_ZERO(job, p->cuts, p->slices) && RL_RESERVE(job, &p->parse.phrases.bytes, 1) &&
        grow_slots(job, p))
        return p;
    rl_parser_free(p);
    return NULL;
}

bool rl_parser_take(rl_job *job, rl_parser *p, rl_strings *block) {
    wait_for_block(p);
    if (!rl_job_adopt(job, &p->job) || !RL_RESERVE(job, &block->bytes, 1))
        return false;
    rl_strings spent = p->block;
    spent.bytes.count = spent.ends.count = 0;
    p->block = *block;
    *block = spent;
    p->running = job->options.threads > 1 && rl_thread_start(&p->thread, parser_thread, p);
    return p->running || parse_block(&p->job, p) || rl_job_adopt(job, &p->job);
}

bool rl_parser_finish(rl_job *job, rl_parser *p, rl_parse *parse) {
    wait_for_block(p);
    *parse = p->parse;
    p->parse = (rl_parse){0};
    return rl_job_adopt(job, &p->job);
}

void rl_parser_free(rl_parser *p) {
    if (!p)
        return;
    wait_for_block(p);
    for (uint64_t slice = 0; p->cuts && slice < p->slices; slice++)
        free(p->cuts[slice].items);
    free(p->cuts);
    free(p->slots);
    free(p->open.items);
    rl_strings_free(&p->block);
    rl_parse_free(&p->parse);
    free(p);
}
