#include "formats/lines/fields.h"

#include "formats/lines/lines.h"

#include <strings.h>

#define DIGITS "0123456789"
#define LARGEST_NUMBER (UINT64_C(1) << 62)
/* Any larger exponent gives 0 or LARGEST_NUMBER too, as no line has this many digits. */
#define LARGEST_EXPONENT (4 * RUNLAP_MAX_HEADER)

static bool is_separator(char byte, char separator) {
    return separator == ' ' ? rl_is_blank(byte) : byte == separator;
}

/* The length of the blank or no-break space at `at` that only pads a field, or 0. */
static size_t padding_at(const char *at, char separator) {
    if (at[0] == '\xc2' && at[1] == '\xa0')
        return 2;
    return rl_is_blank(*at) && (separator == ' ' || *at != separator);
}

/* The quote that closes the one at `at`, or NULL. Within quotes, two of them stand for one. */
static const char *closing_quote(const char *at) {
    if (*at != '"')
        return NULL;
    for (at++; (at = strchr(at, '"')) && at[1] == '"';)
        at += 2;
    return at;
}

/* Copies the field at `at` to `*to`, and returns its end. */
static const char *copy_field(const char *at, char separator, char **to) {
    for (size_t size; (size = padding_at(at, separator));)
        at += size;
    const char *closing = closing_quote(at);
    char *out = *to;
    if (closing) {
        for (at++; at < closing; at += 1 + (*at == '"'))
            *out++ = *at;
        at++;
    }
    char *end = out;
    while (*at && !is_separator(*at, separator)) {
        const size_t padding = padding_at(at, separator);
        for (size_t i = 0; i < rl_max(padding, 1); i++)
            *out++ = *at++;
        end = padding ? end : out;
    }
    *end = 0;
    *to = end + 1;
    return at;
}

bool rl_split_fields(rl_job *job, rl_fields *fields, const char *line, char separator) {
    fields->count = 0;
    fields->separator = separator;
    if (!RL_RESERVE(job, &fields->store, strlen(line) + 1))
        return false;
    char *to = (char *)fields->store.items;
    for (unsigned column = 0; column < RL_MOST_FIELDS; column++) {
        fields->items[column] = to;
        line = copy_field(line, separator, &to);
        if (*fields->items[column])
            fields->count = column + 1;
        if (!*line++)
            break;
    }
    return true;
}

bool rl_is_one_of(const char *word, const char *words) {
    const size_t length = strlen(word);
    for (size_t size;; words += size + 1) {
        size = strcspn(words, "|");
        if (size == length && strncasecmp(word, words, size) == 0)
            return true;
        if (!words[size])
            return false;
    }
}

unsigned rl_column_named(const rl_fields *fields, const char *words) {
    for (unsigned column = 0; column < fields->count; column++)
        if (rl_is_one_of(fields->items[column], words))
            return column;
    return RL_MOST_FIELDS;
}

static bool is_digit(char byte) {
    return byte >= '0' && byte <= '9';
}

/* Reads the exponent or unit after a number's digits, as a power of ten. It is 0 if there is none.
 */
static int64_t read_exponent(const char **text, bool units) {
    const char *at = *text;
    const int letter = *at | 0x20;
    if (units && (letter == 'k' || letter == 'm' || letter == 'g')) {
        ++*text;
        return letter == 'k' ? 3 : letter == 'm' ? 6 : 9;
    }
    if (letter != 'e')
        return 0;
    const bool negative = *++at == '-';
    int64_t exponent = 0;
    at += negative || *at == '+';
    for (; is_digit(*at); *text = ++at)
        if (exponent < LARGEST_EXPONENT)
            exponent = 10 * exponent + (*at - '0');
    return negative ? -exponent : exponent;
}

static uint64_t append_digit(uint64_t value, uint64_t digit) {
    return value > LARGEST_NUMBER / 10 ? LARGEST_NUMBER
                                       : rl_min(10 * value + digit, LARGEST_NUMBER);
}

/* No floating point is used, so the result is exact and does not depend on the locale. */
bool rl_read_number(const char **text, char point, bool units, rl_number *number) {
    const char *first = *text + (**text == '+'), *at = first;
    int64_t places = 0, decimals = 0; /* the digits before the point, and after it */
    for (; is_digit(*at) || (*at == ',' && point != ','); at++)
        places += *at != ',';
    if (*at == point)
        for (at++; is_digit(*at); at++)
            decimals++;
    if (!places && !decimals)
        return false;
    *text = at;
    places += read_exponent(text, units);
    *number = (rl_number){0};
    for (; first < at; first++) {
        if (!is_digit(*first))
            continue;
        if (places-- > 0)
            number->whole = append_digit(number->whole, (uint64_t)(*first - '0'));
        else
            number->fraction |= *first != '0';
    }
    for (; places > 0 && number->whole && number->whole < LARGEST_NUMBER; places--)
        number->whole = append_digit(number->whole, 0);
    return true;
}

/* The number of groups after the first in a text such as 12,345,678; 0 for any other text. */
static unsigned thousands_groups(const char *text, char mark) {
    const size_t lead = strspn(text, DIGITS);
    unsigned groups = 0;
    if (!lead || lead > 3 || *text == '0')
        return 0;
    for (text += lead; *text == mark && strspn(text + 1, DIGITS) == 3; text += 4)
        groups++;
    return !*text || (mark == ',' && *text == '.') ? groups : 0;
}

/* Reads a field that is one number. A comma is the decimal mark unless it groups thousands: 1,5 is
 * one and a half, and 1,500 is fifteen hundred. */
static bool read_field(const char *text, rl_number *number) {
    const char *comma = strchr(text, ',');
    const bool decimal_comma = comma && !thousands_groups(text, ',');
    if (comma && !is_digit(comma[1]))
        return false;
    return rl_read_number(&text, decimal_comma ? ',' : '.', false, number) && !*text;
}

bool rl_field_is_number(const rl_fields *fields, unsigned column) {
    const char *text = rl_field(fields, column);
    rl_number number;
    return read_field(text + (*text == '-'), &number);
}

const char *rl_field_position(const rl_fields *fields, unsigned column, uint64_t *value) {
    const char *text = rl_field(fields, column);
    rl_number number;
    if (!*text)
        return "is missing";
    /* Semicolons separate the fields where a comma is the decimal mark. */
    if (thousands_groups(text, '.') ||
        (fields->separator == ';' && thousands_groups(text, ',') == 1))
        return "may have a decimal mark or a thousands separator; write its digits alone";
    if (!read_field(text, &number))
        return rl_field_is_number(fields, column) ? "is negative"
                                                  : "is not a number; write its digits alone";
    *value = number.whole;
    if (number.whole == LARGEST_NUMBER)
        return "is too large";
    return number.fraction ? "is a fraction, and a position is a whole number" : NULL;
}
