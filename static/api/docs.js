"use strict";

const target = document.getElementById("description");
// With a `validatorUrl`, Swagger UI would have another site check the description.
SwaggerUIBundle({ domNode: target, url: target.dataset.url, validatorUrl: null, syntaxHighlight: false });
