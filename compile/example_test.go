package compile_test

import (
	"fmt"
	"log"

	"github.com/routec/routec/compile"
)

// Convert a v1 table to v3 YAML.
func ExampleEmit() {
	v1 := `{"virtual_hosts": [{"name": "shop", "domains": ["*"], "routes": [
		{"prefix": "/", "cluster": "web", "timeout_ms": 250}
	]}]}`
	file, err := compile.Load("routes.json", []byte(v1), compile.Options{})
	if err != nil {
		log.Fatal(err)
	}
	yaml, findings, err := compile.Emit(file.Tables, compile.EmitOptions{})
	if err != nil {
		log.Fatal(findings)
	}
	fmt.Print(string(yaml))
	// Output:
	// virtual_hosts:
	// - name: shop
	//   domains: ["*"]
	//   routes:
	//   - match:
	//       prefix: /
	//     route:
	//       cluster: web
	//       timeout: 0.25s
}
