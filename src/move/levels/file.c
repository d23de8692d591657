/* Levels in a container. Section WIND 0 has the number of levels above 0. Level k then has its
 * table in section LEVL k, and its description in WIND k, as 64-bit words:
 *
 *   | kept | from | to | patience | below, here | below, here | ...
 *
 * Each pair is an island, and the last pair closes the list. Sparse levels can be mapped without
 * being read. For that, SAMP k has the samples of level k's table, and SAMP 0 has what each level
 * spells: the sum of its rows' heights. */
#include "move/levels/levels.h"

#define IMPOSSIBLE_LEVEL(job) RL_DAMAGED((job), "a level has impossible content")

enum { WIND_KEPT, WIND_FROM, WIND_TO, WIND_PATIENCE, WIND_ISLANDS };

/* `spelled` has room for a word for each level. */
static void add_sample_sections(const rl_level *base, rl_section_bytes *sections, uint64_t *count,
                                uint64_t *spelled) {
    uint32_t levels = 0;
    for (const rl_level *level = base->up; level; level = level->up) {
        spelled[levels++] = level->spelled;
        sections[(*count)++] = (rl_section_bytes){.tag = "SAMP",
                                                  .number = levels,
                                                  .guarded = true,
                                                  .bytes = level->table->samples,
                                                  .size = 8 * (rl_blocks(level->table) + 1)};
    }
    sections[(*count)++] =
        (rl_section_bytes){.tag = "SAMP", .bytes = spelled, .size = levels * sizeof *spelled};
}

bool rl_levels_sections(rl_job *job, const rl_level *base, rl_section_bytes *sections,
                        uint64_t *count, rl_words *store) {
    uint64_t words = 1, levels = 0;
    for (const rl_level *level = base->up; level; level = level->up, levels++)
        words += WIND_ISLANDS + 2 * level->islands.count;
    if (!RL_RESERVE(job, store, words + levels))
        return false;
    uint64_t *next = store->items;
    sections[(*count)++] = (rl_section_bytes){.tag = "WIND", .bytes = next, .size = sizeof *next};
    *next++ = levels;
    uint32_t number = 1;
    for (const rl_level *level = base->up; level; level = level->up, number++) {
        const rl_blob *blob = &level->table->blob;
        words = WIND_ISLANDS + 2 * level->islands.count;
        memcpy(next + WIND_KEPT, &level->window, sizeof level->window);
        next[WIND_PATIENCE] = level->patience;
        memcpy(next + WIND_ISLANDS, level->islands.items, level->islands.count * sizeof(rl_island));
        sections[(*count)++] = (rl_section_bytes){
            .tag = "WIND", .number = number, .bytes = next, .size = words * sizeof *next};
        sections[(*count)++] = (rl_section_bytes){.tag = "LEVL",
                                                  .number = number,
                                                  .guarded = base->sparse,
                                                  .bytes = blob->bytes,
                                                  .size = blob->size};
        next += words;
    }
    if (base->sparse)
        add_sample_sections(base, sections, count, next);
    return true;
}

/* Whether the islands are in order and within the level below, and fill exactly the positions
 * that follow the window. */
static bool islands_possible(const rl_level *level) {
    const rl_island *island = level->islands.items, *closing = island + level->islands.count - 1;
    uint64_t domain = rl_domain(level->below), end = 0;
    if (island->here != rl_window_size(level->window))
        return false;
    for (; island < closing; island++) {
        if (island->below < end || island->below >= domain || island[1].here <= island->here ||
            island[1].here - island->here > domain - island->below)
            return false;
        end = island->below + island[1].here - island->here;
    }
    return closing->below == UINT64_MAX && closing->here == rl_domain(level);
}

/* Reads the description of a level whose table is loaded, and checks that the two fit together. */
static bool describe_level(rl_job *job, rl_level *level, const rl_blob *wind) {
    const rl_table_header *h = &level->table->header;
    const uint64_t fixed = WIND_ISLANDS * sizeof(uint64_t);
    bool ok = wind->size > fixed && (wind->size - fixed) % sizeof(rl_island) == 0 &&
              h->layout != RUNLAP_LAYOUT_RELATIVE && h->columns == 1;
    if (ok) {
        uint64_t count = (wind->size - fixed) / sizeof(rl_island);
        if (!RL_RESERVE(job, &level->islands, count))
            return false;
        memcpy(level->islands.items, wind->bytes + fixed, wind->size - fixed);
        level->islands.count = count;
        rl_window window;
        memcpy(&window, wind->bytes, sizeof window);
        level->patience = rl_load64(wind->bytes + WIND_PATIENCE * sizeof(uint64_t));
        ok = rl_level_set_window(level, window);
        ok = ok && level->patience <= rl_level_patience(level);
        ok = ok && islands_possible(level);
    }
    return ok || IMPOSSIBLE_LEVEL(job);
}

/* Whether the level's heights have the sums that it claims. */
static bool check_weight(rl_job *job, const rl_level *level) {
    uint64_t mass, spelled;
    return rl_level_weigh(job, level, &mass, &spelled) &&
           ((mass == level->mass && spelled == level->spelled) || IMPOSSIBLE_LEVEL(job));
}

/* `spelled` is the stored sum of the level's heights if it is to be guarded, and otherwise NULL. */
static bool load_level(rl_job *job, const rl_container *file, rl_level *below, uint32_t number,
                       const uint8_t *spelled) {
    rl_blob wind = {0};
    if (!RL_NEW_ZERO(job, below->up, 1))
        return false;
    rl_level *level = below->up;
    level->below = below;
    level->table = spelled ? rl_table_map(job, file, "LEVL", "SAMP", number)
                           : rl_table_load(job, file, "LEVL", number);
    bool ok = level->table && rl_container_load(job, file, "WIND", number, &wind);
    ok = ok && describe_level(job, level, &wind);
    rl_blob_free(&wind);
    if (ok && spelled) {
        level->mass = below->mass;
        level->spelled = rl_load64(spelled);
    } else if (ok) {
        ok = rl_level_weigh(job, level, &level->mass, &level->spelled);
    }
    return ok &&
           ((level->mass == below->mass && level->spelled <= level->mass &&
             level->spelled >= level->table->header.rows && rl_domain(level) <= level->mass) ||
            IMPOSSIBLE_LEVEL(job));
}

static bool load_stack(rl_job *job, const rl_container *file, rl_level *base, uint64_t levels) {
    const bool maps = base->sparse && rl_container_maps(file);
    rl_blob spelled = {0};
    bool ok = !maps || rl_container_load(job, file, "SAMP", 0, &spelled);
    ok = ok && (!maps || spelled.size == 8 * levels || IMPOSSIBLE_LEVEL(job));
    for (uint32_t number = 1; ok && number <= levels; number++, base = base->up)
        ok = load_level(job, file, base, number,
                        maps && number < levels ? spelled.bytes + 8 * (number - 1) : NULL);
    rl_blob_free(&spelled);
    return ok;
}

bool rl_levels_load(rl_job *job, const rl_container *file, rl_level *base) {
    rl_blob wind;
    if (!rl_container_load(job, file, "WIND", 0, &wind))
        return false;
    uint64_t levels = wind.size == sizeof levels ? rl_load64(wind.bytes) : UINT64_MAX;
    rl_blob_free(&wind);
    if (levels > RL_MOST_LEVELS || (!levels && base->blocks))
        return RL_DAMAGED(job, "it has an impossible number of levels");
    if (!load_stack(job, file, base, levels) || !rl_levels_intact(job, base))
        return false;
    rl_level *top = (rl_level *)rl_top(base);
    if (rl_domain(top) > rl_any_rows(rl_level_table(base)) + RL_LARGEST_TOP)
        return RL_DAMAGED(job, "its top level is too large");
    if (!rl_level_list_cycles(job, top))
        return false;
    if (top->cycles.count != 1)
        return RL_DAMAGED(job, "its levels have several cycles");
    return true;
}

bool rl_levels_trust(rl_job *job, const rl_level *base) {
    for (const rl_level *level = base->up; level; level = level->up) {
        runlap_table *table = level->table;
        /* The heights are checked first, as a table that is trusted is never checked again. */
        if (rl_table_is_guarded(table) && !(rl_touch_all(job, table->row_guard) &&
                                            check_weight(job, level) && rl_table_trust(job, table)))
            return false;
    }
    return true;
}

bool rl_levels_intact(rl_job *job, const rl_level *base) {
    for (const rl_level *level = base; level; level = level->up)
        if (!rl_any_intact(job, rl_level_table(level)))
            return false;
    return true;
}
