package rules

import (
	"fmt"
	"go/types"
	"slices"
	"strings"
)

// lister writes one line for each exported feature, after the manner of Go's own api/*.txt.
// A type of an internal package counts too if the API hands it out, since callers can use its fields and methods.
type lister struct {
	lines   []string
	seen    map[*types.TypeName]bool
	pending []*types.TypeName
	pkg     *types.Package // the one being listed
}

func features(packages ...*types.Package) []string {
	l := &lister{seen: map[*types.TypeName]bool{}}
	for _, pkg := range packages {
		l.pkg = pkg
		for _, name := range pkg.Scope().Names() {
			if object := pkg.Scope().Lookup(name); object.Exported() {
				l.object(object)
			}
		}
	}
	for i := 0; i < len(l.pending); i++ {
		l.pkg = l.pending[i].Pkg()
		l.declaration(l.pending[i])
	}
	slices.Sort(l.lines)
	return slices.Compact(l.lines)
}

// add names a package without its path, because internal ones are free to move.
func (l *lister) add(format string, args ...any) {
	l.lines = append(l.lines, "pkg "+l.pkg.Name()+", "+fmt.Sprintf(format, args...))
}

func (l *lister) object(object types.Object) {
	switch object := object.(type) {
	case *types.Const:
		l.add("const %s %s", object.Name(), l.text(object.Type()))
		l.add("const %s = %s", object.Name(), object.Val().ExactString())
	case *types.Var:
		l.add("var %s %s", object.Name(), l.text(object.Type()))
	case *types.Func:
		l.add("func %s%s", object.Name(), l.signature(object.Signature()))
	case *types.TypeName:
		if object.IsAlias() {
			l.add("type %s = %s", object.Name(), l.text(object.Type()))
		} else {
			l.reach(object)
		}
	}
}

func (l *lister) reach(name *types.TypeName) {
	if name.Pkg() != nil && strings.HasPrefix(name.Pkg().Path(), module) && !l.seen[name] {
		l.seen[name] = true
		l.pending = append(l.pending, name)
	}
}

func (l *lister) declaration(declared *types.TypeName) {
	named := declared.Type().(*types.Named)
	name := declared.Name() + l.typeParameters(named.TypeParams())
	switch underlying := named.Underlying().(type) {
	case *types.Struct:
		l.add("type %s struct", name)
		for field := range underlying.Fields() {
			if field.Embedded() {
				l.add("type %s struct, embedded %s", name, l.text(field.Type()))
			} else if field.Exported() {
				l.add("type %s struct, %s %s", name, field.Name(), l.text(field.Type()))
			}
		}
	default:
		// An interface takes one line, since a further method would break those who implement it.
		l.add("type %s %s", name, l.text(underlying))
	}
	ofValue := types.NewMethodSet(named)
	for selection := range types.NewMethodSet(types.NewPointer(named)).Methods() {
		method := selection.Obj().(*types.Func)
		if !method.Exported() {
			continue
		}
		receiver := declared.Name()
		if ofValue.Lookup(method.Pkg(), method.Name()) == nil {
			receiver = "*" + receiver
		}
		l.add("method (%s) %s%s", receiver, method.Name(), l.signature(method.Signature()))
	}
}

// text writes a type without the names of any parameters, which a caller cannot depend on.
func (l *lister) text(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		l.reach(t.Obj())
		for argument := range t.TypeArgs().Types() {
			l.text(argument) // to reach the types in it
		}
	case *types.Pointer:
		return "*" + l.text(t.Elem())
	case *types.Slice:
		return "[]" + l.text(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), l.text(t.Elem()))
	case *types.Map:
		return fmt.Sprintf("map[%s]%s", l.text(t.Key()), l.text(t.Elem()))
	case *types.Signature:
		return "func" + l.signature(t)
	case *types.Interface:
		if t.IsMethodSet() {
			var methods []string
			for method := range t.Methods() {
				methods = append(methods, method.Name()+l.signature(method.Signature()))
			}
			return "interface{" + strings.Join(methods, "; ") + "}"
		}
	}
	return types.TypeString(types.Unalias(t), func(other *types.Package) string {
		if other == l.pkg {
			return ""
		}
		return other.Name()
	})
}

func (l *lister) signature(s *types.Signature) string {
	parameters := l.tuple(s.Params())
	if last := len(parameters) - 1; s.Variadic() {
		parameters[last] = "..." + strings.TrimPrefix(parameters[last], "[]")
	}
	text := l.typeParameters(s.TypeParams()) + "(" + strings.Join(parameters, ", ") + ")"
	results := strings.Join(l.tuple(s.Results()), ", ")
	switch s.Results().Len() {
	case 0:
		return text
	case 1:
		return text + " " + results
	}
	return text + " (" + results + ")"
}

func (l *lister) tuple(tuple *types.Tuple) (texts []string) {
	for variable := range tuple.Variables() {
		texts = append(texts, l.text(variable.Type()))
	}
	return texts
}

func (l *lister) typeParameters(list *types.TypeParamList) string {
	if list.Len() == 0 {
		return ""
	}
	var texts []string
	for parameter := range list.TypeParams() {
		texts = append(texts, parameter.Obj().Name()+" "+l.text(parameter.Constraint()))
	}
	return "[" + strings.Join(texts, ", ") + "]"
}
