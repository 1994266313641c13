package analyze

import (
	"fmt"

	"github.com/routec/routec/internal/envoy/fields"
)

// unreadLayers describes the layers of the runtime whose values are not in the files, and their places.
func unreadLayers(s *server, reader *fields.Reader) (text string) {
	for i, layer := range s.Bootstrap.Whole().Config.GetLayeredRuntime().GetLayers() {
		if layer.GetDiskLayer() != nil || layer.GetRtdsLayer() != nil && s.FetchesMore {
			text += fmt.Sprint(i, reader.Text(layer.GetDiskLayer()), reader.Text(layer.GetRtdsLayer()))
		}
	}
	return text
}

// compareRuntimes covers the values that neither a manager's settings nor a route's behaviour has.
func (c *comparison) compareRuntimes(servers [2]*server) {
	if len(servers[oldSide].ways) == 0 || len(servers[newSide].ways) == 0 {
		return
	}
	before := servers[oldSide].ways[0].around.Runtime
	after := servers[newSide].ways[0].around.Runtime
	for _, key := range keysOfBoth(before, after) {
		class := fields.ClassOfKey(key)
		isRead := class == fields.NotModelled || class == fields.Plumbing
		if before[key] != after[key] && (isRead || filtersMayRead(servers, key)) {
			c.undecided("the runtime's %s differs, and routec cannot tell what that does", key)
		}
	}
}
