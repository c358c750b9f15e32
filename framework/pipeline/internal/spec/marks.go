package spec

import (
	"fmt"
	"strings"

	"github.com/recon/recon/internal/config/document"
)

// checkMarks asks for all the values that "recon init --from" could not find.
func checkMarks(root document.Node) error {
	var marked []document.Node
	var keys []string
	var visit func(node document.Node, key string)
	visit = func(node document.Node, key string) {
		for _, name := range node.Keys() {
			visit(node.Child(name), strings.TrimPrefix(key+"."+name, "."))
		}
		if _, isList := node.Value.([]any); isList {
			for i, item := range node.Items() {
				visit(item, fmt.Sprint(key, ".", i))
			}
		}
		if node.Value == any(document.Mark) {
			marked, keys = append(marked, node), append(keys, key)
		}
	}
	if visit(root, ""); marked == nil {
		return nil
	}
	return marked[0].Errorf("the input's file does not state %s; write each in place of %q, as the comment beside it says", strings.Join(keys, ", "), document.Mark)
}
