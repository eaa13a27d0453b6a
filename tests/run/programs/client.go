// Go logs no TLS keys. It prints the protocol and the status of each address that it is given.
package main

import (
	"fmt"
	"io"
	"net/http"
	"os"
)

func main() {
	for _, url := range os.Args[1:] {
		response, err := http.Get(url)
		if err != nil {
			fmt.Println("failed")
			continue
		}
		io.Copy(io.Discard, response.Body)
		fmt.Println(response.Proto, response.StatusCode)
	}
}
