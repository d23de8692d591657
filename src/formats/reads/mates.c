#include "formats/reads/mates.h"

#include "formats/patterns/batch.h"

static bool is_digit(char byte) {
    return byte >= '0' && byte <= '9';
}

/* After a slash any digits will do, as an index read may have taken a number. After another mark
 * they must be 1 and 2, as in SRR7.15.1 and SRR7.15.2. */
bool rl_are_mates(const char *first, const char *second, size_t *length) {
    const size_t size = *length = rl_first_word(first);
    if (rl_first_word(second) != size || (size && memcmp(first, second, size - 1) != 0))
        return false;
    if (size < 3)
        return !size || first[size - 1] == second[size - 1];
    const char mark = first[size - 2], one = first[size - 1], two = second[size - 1];
    if ((mark == '/' && is_digit(one) && is_digit(two) && one != two) ||
        (strchr("._:-", mark) && one == '1' && two == '2'))
        *length -= 2;
    return *length < size || one == two;
}

unsigned rl_illumina_mate(const char *header) {
    const char *at = header + rl_first_word(header);
    const bool fits = at[0] && (at[1] == '1' || at[1] == '2') && at[2] == ':' &&
                      (at[3] == 'N' || at[3] == 'Y') && at[4] == ':';
    return fits ? (unsigned)(at[1] - '0') : 0;
}

unsigned rl_mate_by_path(const char *path, const char *other) {
    size_t at = 0;
    while (path[at] && path[at] == other[at])
        at++;
    const bool fits = at && strchr("Rr_.", path[at - 1]) && path[at] + other[at] == '1' + '2' &&
                      (path[at] == '1' || path[at] == '2') &&
                      strcmp(path + at + 1, other + at + 1) == 0;
    return fits ? (unsigned)(path[at] - '0') : 0;
}

bool rl_rename_mate(rl_job *job, rl_bytes *headers, uint64_t from, size_t length, unsigned mate) {
    if (!RL_RESERVE(job, headers, 2))
        return false;
    uint8_t *name = headers->items + from;
    const size_t old = rl_first_word((const char *)name), new = length + (mate && length ? 2 : 0);
    memmove(name + new, name + old, headers->count - from - old);
    headers->count = headers->count - old + new;
    if (new > length) {
        name[length] = '/';
        name[length + 1] = (uint8_t)('0' + mate);
    }
    return true;
}
