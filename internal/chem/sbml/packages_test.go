package sbml

import (
	"fmt"
	"strings"
	"testing"
)

// withPackage declares a package under the prefix p.
func withPackage(name string, required bool, parts ...string) string {
	declaration := `xmlns:p="http://www.sbml.org/sbml/level3/version1/%s/version1" p:required="%v" level=`
	text := document(append(parts, reaction("A ->", "(times k A)"))...)
	return edit(text, "level=", fmt.Sprintf(declaration, name, required))
}

func TestPackagesAreJudgedByWhatIsUsed(t *testing.T) {
	const submodel = `<p:listOfSubmodels><p:submodel p:id="inner"/></p:listOfSubmodels>`
	for _, text := range []string{
		withPackage("comp", true, `<p:listOfPorts><p:port p:idRef="A"/></p:listOfPorts><p:listOfSubmodels/>`),
		withPackage("arrays", true),
		withPackage("unheard", true),
		withPackage("distrib", true, `<p:listOfUncertainties><p:uncertainty/></p:listOfUncertainties>`),
		withPackage("layout", false, `<p:listOfLayouts><p:layout/></p:listOfLayouts>`),
	} {
		if net, warnings := mustRead(t, text, Options{}); summary(net) != "20 mass" || warnings != "" {
			t.Errorf("got %s and %q from\n%s", summary(net), warnings, text)
		}
	}
	for want, text := range map[string]string{
		"m.xml:8: it uses <submodel>":    withPackage("comp", false, submodel),
		"<thing> of the package unheard": withPackage("unheard", true, "<p:thing/>"),
		"speciesType of the package":     edit(withPackage("multi", true), `id="A"`, `id="A" p:speciesType="t"`),
		"normal of the package distrib":  withPackage("distrib", true, initially("k", "(call @distrib/normal 0 1)")),
		"<replacedBy> of the package com": edit(withPackage("comp", true),
			`"2"/><p`, `"2"><p:replacedBy/></parameter><p`),
	} {
		if _, err := Read("m.xml", text, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
