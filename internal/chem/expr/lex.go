package expr

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind uint8

const (
	endToken tokenKind = iota
	numberToken
	nameToken
	stringToken
	symbolToken
)

type token struct {
	kind  tokenKind
	text  string
	start int
}

// longSymbols includes other languages' operators, so that an error can name them whole.
var longSymbols = [...]string{
	"===", "!==", "**", "<=", ">=", "==", "!=", "~=", "&&", "||", "=>", "=<", "=!", "<>", ">>", "<<",
}

// scan returns the token that starts at or after text[at].
func scan(text string, at int) token {
	rest := strings.TrimLeftFunc(text[at:], unicode.IsSpace)
	at = len(text) - len(rest)
	if rest == "" {
		return token{endToken, "", at}
	}
	first, width := utf8.DecodeRuneInString(rest)
	switch {
	case isDigit(rest, 0) || first == '.' && isDigit(rest, 1):
		return token{numberToken, rest[:numberLength(rest)], at}
	case first == '_' || unicode.IsLetter(first):
		after := strings.TrimLeftFunc(rest, func(r rune) bool {
			return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r)
		})
		return token{nameToken, rest[:len(rest)-len(after)], at}
	case first == '"' || first == '\'':
		if length := strings.IndexRune(rest[1:], first); length >= 0 {
			return token{stringToken, rest[:length+2], at}
		}
	}
	for _, symbol := range longSymbols {
		if strings.HasPrefix(rest, symbol) {
			return token{symbolToken, symbol, at}
		}
	}
	return token{symbolToken, rest[:width], at}
}

func isDigit(text string, i int) bool { return i < len(text) && '0' <= text[i] && text[i] <= '9' }

func skipDigits(text string, i int) int {
	for isDigit(text, i) {
		i++
	}
	return i
}

func numberLength(text string) int {
	end := skipDigits(text, 0)
	if strings.HasPrefix(text[end:], ".") {
		end = skipDigits(text, end+1)
	}
	if end < len(text) && (text[end] == 'e' || text[end] == 'E') {
		digits := end + 1
		if digits < len(text) && (text[digits] == '+' || text[digits] == '-') {
			digits++
		}
		if isDigit(text, digits) {
			return skipDigits(text, digits)
		}
	}
	return end
}
