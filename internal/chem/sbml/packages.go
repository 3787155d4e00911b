package sbml

import (
	"slices"
	"strings"
)

// mathematical lists the packages that can change what a model does, whether or not a file calls them required.
var mathematical = []string{"arrays", "comp", "distrib", "dyn", "multi", "qual", "spatial"}

// inert lists, by package, the elements that change nothing: ports and model
// definitions act only through a submodel, and uncertainties only describe.
var inert = map[string][]string{
	"comp":    {"listOfPorts", "listOfModelDefinitions", "listOfExternalModelDefinitions"},
	"distrib": {"listOfUncertainties", "uncertainty"},
}

// checkPackages refuses the first construct of a package that bears on the dynamics.
func checkPackages(root *element) error {
	var required []string
	for _, a := range root.attributes {
		if a.Name.Local == "required" && isTrue(a.Value) && packageName(a.Name.Space) != "l3v2extendedmath" {
			required = append(required, a.Name.Space)
		}
	}
	return checkConstructs(root, func(space string) bool {
		return space != root.space && (slices.Contains(required, space) ||
			strings.Contains(space, "sbml.org/sbml/level3/") && slices.Contains(mathematical, packageName(space)))
	})
}

func checkConstructs(e *element, matters func(namespace string) bool) error {
	isList, foreign := strings.HasPrefix(e.name, "listOf"), matters(e.space)
	switch {
	case e.name == "annotation", foreign && slices.Contains(inert[packageName(e.space)], e.name):
		return nil
	case foreign && !isList:
		return unsupported(e, "<"+e.name+">", packageName(e.space))
	}
	for _, a := range e.attributes {
		if !foreign && a.Name.Local != "required" && a.Value != "false" && matters(a.Name.Space) {
			return unsupported(e, "the attribute "+a.Name.Local, packageName(a.Name.Space))
		}
	}
	for _, child := range e.children {
		if err := checkConstructs(child, matters); err != nil {
			return err
		}
	}
	return nil
}

func unsupported(e *element, construct, name string) error {
	remedy := "export the model as core SBML"
	if name == "comp" || name == "arrays" {
		remedy = "flatten the model to core SBML, for instance with libSBML"
	}
	return e.fault(remedy, "it uses %.80s of the package %.80s, which is not supported", construct, name)
}

// packageName finds "comp" in ".../level3/version1/comp/version1".
func packageName(namespace string) string {
	if parts := strings.Split(namespace, "/"); len(parts) > 2 {
		return parts[len(parts)-2]
	}
	return namespace
}
