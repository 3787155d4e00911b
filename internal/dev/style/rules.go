//go:build ruleguard

// Package style holds the project's own lint rules, which golangci-lint runs through gocritic's ruleguard.
//
// The header of an if or a switch may declare variables, and do nothing else. Any other statement there has an effect
// that outlives the if, and is easily read as a part of the condition.
package style

import "github.com/quasilyte/go-ruleguard/dsl"

// changeInHeader finds a statement by its parent: those in the body belong to a block, and not to the if itself.
func changeInHeader(m dsl.Matcher) {
	m.Match(
		`$*_ = $*_`, `$_++`, `$_--`, `$_ <- $_`,
		`$_ += $_`, `$_ -= $_`, `$_ *= $_`, `$_ /= $_`, `$_ %= $_`,
		`$_ &= $_`, `$_ |= $_`, `$_ ^= $_`, `$_ &^= $_`, `$_ <<= $_`, `$_ >>= $_`,
	).
		Where(m["$$"].Node.Parent().Is("IfStmt") ||
			m["$$"].Node.Parent().Is("SwitchStmt") ||
			m["$$"].Node.Parent().Is("TypeSwitchStmt")).
		Report(`side effect in a header: give $$ a line of its own`)
}

// callInHeader lists the shapes of the statement, since a call's parent is the same wherever it stands. No pattern
// matches any else, so a chain is followed as far as its second condition.
func callInHeader(m dsl.Matcher) {
	m.Match(
		`if $f($*_); $_ { $*_ }`,
		`if $f($*_); $_ { $*_ } else { $*_ }`,
		`if $f($*_); $_ { $*_ } else if $*_ { $*_ }`,
		`if $f($*_); $_ { $*_ } else if $*_ { $*_ } else { $*_ }`,
		`switch $f($*_); { $*_ }`,
		`switch $f($*_); $_ { $*_ }`,
		`switch $f($*_); $_.(type) { $*_ }`,
		`switch $f($*_); $_ := $_.(type) { $*_ }`,
	).
		Report(`side effect in a header: give the call of $f a line of its own`)
}
