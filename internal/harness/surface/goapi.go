// Package surface describes what other programs can rely on, one fact a line, so that a
// test can tell when one goes or changes.
package surface

import (
	"context"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"
)

// GoAPI describes the exported names of every public package of the module in a folder.
func GoAPI(ctx context.Context, folder string) ([]string, error) {
	const format = "{{.ImportPath}} {{.Name}} {{.Export}}"
	list := exec.CommandContext(ctx, "go", "list", "-export", "-f", format, "./...")
	list.Dir = folder
	list.Stderr = os.Stderr
	output, err := list.Output()
	if err != nil {
		return nil, fmt.Errorf("go list: %w", err)
	}
	var lines []string
	for row := range strings.Lines(string(output)) {
		columns := strings.SplitN(strings.TrimSuffix(row, "\n"), " ", 3)
		path, name, exportFile := columns[0], columns[1], columns[2]
		if name == "main" || isInternal(path) {
			continue
		}
		open := func(string) (io.ReadCloser, error) { return os.Open(exportFile) }
		pkg, err := importer.ForCompiler(token.NewFileSet(), "gc", open).Import(path)
		if err != nil {
			return nil, err
		}
		lines = append(lines, describePackage(pkg)...)
	}
	return lines, nil
}

func isInternal(path string) bool { return strings.Contains(path+"/", "/internal/") }

func describePackage(pkg *types.Package) (lines []string) {
	for _, name := range pkg.Scope().Names() {
		if !token.IsExported(name) {
			continue
		}
		for _, fact := range describe(pkg.Scope().Lookup(name)) {
			lines = append(lines, "go "+pkg.Name()+"."+name+fact)
		}
	}
	return lines
}

// describe returns the facts about an object, each to follow its name.
func describe(object types.Object) []string {
	switch object := object.(type) {
	case *types.Const:
		return []string{" const " + typeText(object.Type()) + " = " + object.Val().ExactString()}
	case *types.Var:
		return []string{" var " + typeText(object.Type())}
	case *types.TypeName:
		return describeType(object.Type())
	}
	return []string{" " + typeText(object.Type())}
}

func describeType(t types.Type) []string {
	var facts []string
	// A struct may gain fields, so each is a fact of its own. An interface may not gain methods.
	if fields, ok := t.Underlying().(*types.Struct); ok {
		facts = append(facts, " struct")
		for field := range fields.Fields() {
			if field.Exported() {
				facts = append(facts, "."+field.Name()+fieldKind(field)+typeText(field.Type()))
			}
		}
	} else {
		facts = append(facts, " type "+typeText(t.Underlying()))
	}
	if types.Comparable(t) {
		facts = append(facts, " is comparable")
	}
	onValue := types.NewMethodSet(t)
	for method := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		name := method.Obj().Name()
		if !token.IsExported(name) {
			continue
		}
		facts = append(facts, "."+name+" method "+typeText(method.Type()))
		if onValue.Lookup(nil, name) != nil {
			facts = append(facts, "."+name+" needs no pointer")
		}
	}
	return facts
}

func fieldKind(field *types.Var) string {
	if field.Embedded() {
		return " embedded "
	}
	return " field "
}

var internalType = regexp.MustCompile(`\binternal\.\w+`)

// typeText writes a type without what callers cannot depend on: the names of parameters,
// and of types in internal packages.
func typeText(t types.Type) string {
	if signature, ok := t.(*types.Signature); ok {
		t = types.NewSignatureType(nil, nil, nil,
			unnamed(signature.Params()), unnamed(signature.Results()), signature.Variadic())
	}
	text := types.TypeString(t, func(pkg *types.Package) string {
		if isInternal(pkg.Path()) {
			return "internal"
		}
		return pkg.Name()
	})
	return internalType.ReplaceAllString(text, "(internal)")
}

func unnamed(tuple *types.Tuple) *types.Tuple {
	var all []*types.Var
	for v := range tuple.Variables() {
		all = append(all, types.NewParam(token.NoPos, nil, "", v.Type()))
	}
	return types.NewTuple(all...)
}
