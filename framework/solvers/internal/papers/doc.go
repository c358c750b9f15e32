// Package papers holds the algorithms that the SWAGGER, SSR and graph papers themselves state.
package papers
