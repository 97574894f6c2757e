package dataset

import (
	"regexp"
	"strings"
)

// wordBreak matches where a word of a heading ends and the next starts without a space, as in customerID and IDNo.
var wordBreak = regexp.MustCompile(`(\p{Ll}|\d)(\p{Lu})|(ID)(\p{Lu}\p{Ll})|(\pL)(\d)`)

// punctuation matches what stands between the words of a heading.
var punctuation = regexp.MustCompile(`[^\pL\pN]+`)

// identified lists things that often have an id. In a heading such as userid, only these tell an id from a word such
// as valid or humid.
const identified = `(row|record|serial|case|sample|user|customer|cust|client|passenger|patient|person|subject|` +
	`student|employee|emp|member|account|order|item|product|session|transaction|` +
	`respondent|participant|movie|object|unique)`

// idHeading matches headings that usually stand over ids, once they are in lower case with spaces between the words.
var idHeading = regexp.MustCompile(`^(` + strings.Join([]string{
	`|index|idx|key|row|no|nr|unnamed.*`,
	`(.* )?(id|uid|uuid|guid|identifier)( .*)?`,
	identified + `id`,
	`(id|s|sl|sr|row|record|serial|case) ?(no|nr|num|number)`,
}, "|") + `)$`)

// isIDHeading reports whether a heading names an id, however its words are joined.
func isIDHeading(heading string) bool {
	words := wordBreak.ReplaceAllString(heading, "$1$3$5 $2$4$6")
	words = strings.TrimSpace(punctuation.ReplaceAllString(words, " "))
	if words == "" {
		return heading == "" || heading == "#"
	}
	return idHeading.MatchString(strings.ToLower(words))
}
