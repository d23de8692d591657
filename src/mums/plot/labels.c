#include "mums/plot/labels.h"

#include <stdio.h>

#define ELLIPSIS "\xe2\x80\xa6"

/* The size of the printable UTF-8 character that starts here and that XML allows, or else 0. */
static uint64_t character_size(const uint8_t *bytes, uint64_t left) {
    if (bytes[0] < 0x80)
        return bytes[0] >= ' ' && bytes[0] != 0x7f;
    /* Below these a code is a control, or has a shorter form. */
    static const uint32_t least_code[] = {[2] = 0xa0, [3] = 0x800, [4] = 0x10000};
    const uint64_t size = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : 2;
    if (bytes[0] < 0xc0 || bytes[0] > 0xf4 || size > left)
        return 0;
    uint32_t code = bytes[0] & (0x7fU >> size);
    for (uint64_t i = 1; i < size; i++) {
        if (bytes[i] >> 6 != 2)
            return 0;
        code = code << 6 | (bytes[i] & 0x3fU);
    }
    const bool surrogate = code >= 0xd800 && code <= 0xdfff;
    const bool barred = surrogate || code == 0xfffe || code == 0xffff || code > 0x10ffff;
    return code >= least_code[size] && !barred ? size : 0;
}

/* A byte that is no part of a character is shown as %XX, which is 3 characters. */
static uint64_t shown_characters(const uint8_t *name, uint64_t length) {
    uint64_t characters = 0;
    for (uint64_t at = 0; at < length;) {
        const uint64_t size = character_size(name + at, length - at);
        characters += size ? 1 : 3;
        at += rl_max(size, 1);
    }
    return characters;
}

static void shorten_name(const uint8_t *name, uint64_t length, char *to) {
    const uint64_t characters = shown_characters(name, length);
    /* The characters before `head` and from `tail` on are kept. */
    const uint64_t head = characters > RL_LABEL_CHARACTERS ? RL_LABEL_CHARACTERS / 2 : characters;
    const uint64_t tail = characters - rl_min(characters, RL_LABEL_CHARACTERS / 2 - 1);
    bool cut = false;
    for (uint64_t at = 0, passed = 0; at < length;) {
        const uint64_t size = character_size(name + at, length - at), shown = size ? 1 : 3;
        if (passed + shown > head && passed < tail) {
            to = cut ? to : stpcpy(to, ELLIPSIS);
            cut = true;
        } else if (size) {
            memcpy(to, name + at, size);
            to += size;
        } else {
            to += snprintf(to, sizeof "%XX", "%%%02X", name[at]);
        }
        passed += shown;
        at += rl_max(size, 1);
    }
    *to = '\0';
}

static int compare_label_texts(const void *first, const void *second) {
    const rl_label *a = first, *b = second;
    return strcmp(a->text, b->text);
}

static int compare_label_genomes(const void *first, const void *second) {
    const rl_label *a = first, *b = second;
    return (a->genome > b->genome) - (a->genome < b->genome);
}

/* No name has a blank, so a numbered label cannot equal another. */
static void number_equal_labels(rl_label *labels, uint64_t count) {
    for (uint64_t genome = 0; genome < count; genome++)
        labels[genome].genome = genome;
    qsort(labels, count, sizeof *labels, compare_label_texts);
    for (uint64_t first = 0, end; first < count; first = end) {
        for (end = first + 1; end < count && !compare_label_texts(&labels[first], &labels[end]);)
            end++;
        for (uint64_t i = first; end - first > 1 && i < end; i++) {
            char *text = labels[i].text;
            const size_t used = strlen(text);
            (void)snprintf(text + used, sizeof labels->text - used, " (%" PRIu64 ")",
                           labels[i].genome + 1);
        }
    }
    qsort(labels, count, sizeof *labels, compare_label_genomes);
}

bool rl_labels_make(rl_job *job, const runlap_genomes *genomes, rl_labels *labels) {
    const uint64_t count = genomes->count;
    if (!RL_RESERVE(job, labels, count))
        return false;
    for (uint64_t genome = 0; genome < count; genome++) {
        const runlap_string name = rl_genome_name(genomes, genome);
        shorten_name((const uint8_t *)name.bytes, name.length, labels->items[genome].text);
    }
    labels->count = count;
    number_equal_labels(labels->items, count);
    return true;
}
